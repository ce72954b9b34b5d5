#include "plan/bind/probe.h"

#include "format/cutter.h"

struct probing {
    struct probe *probe;
    struct cutter cutter;
    size_t handle;
    bool has_value;
};

static enum status take_record(void *context, const struct piece *record, uint64_t lines, struct error *err)
{
    struct probing *p = context;

    (void)lines;
    TRY(cutter_cut(&p->cutter, layout_body(p->cutter.layout, record->text), err));
    p->probe->is_seen |= cutter_has_seen(&p->cutter, p->handle);

    const struct slice value = cutter_value(&p->cutter, p->handle);
    if (value.size && !p->has_value)
        p->probe->is_list = slice_starts_with(cutter_json(&p->cutter, p->handle), slice_of("["));
    p->has_value |= value.size > 0;
    p->probe->charset = charset_of(value);
    return p->probe->charset || (p->has_value && !layout_has_positions(p->cutter.layout)) ? END : OK;
}

enum status probe_column(struct probe *probe, const struct source *s, const struct key *column, size_t size,
                         struct error *err)
{
    struct probing p = {probe};
    enum status status = cutter_open(&p.cutter, s->view.layout, err);

    *probe = (struct probe){0};
    if (status == OK && (status = cutter_want_key(&p.cutter, column, &p.handle, err)) == OK)
        status = source_sample(s, size, take_record, &p, err);
    if (p.cutter.scratch.failed)
        status = fail_memory(err);
    cutter_close(&p.cutter);
    return status;
}
