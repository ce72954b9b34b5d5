#include "query/sample.h"

#include "format/cutter.h"

struct sampling {
    struct column_sample *sample;
    struct cutter cutter;
    size_t handle;
};

static enum status take_value(void *context, const struct piece *record, uint64_t lines, struct error *err)
{
    struct sampling *s = context;

    (void)lines;
    TRY(cutter_cut(&s->cutter, layout_body(s->cutter.layout, record->text), err));
    s->sample->has_records = true;
    s->sample->is_seen |= cutter_has_seen(&s->cutter, s->handle);

    const struct slice value = cutter_value(&s->cutter, s->handle);
    if (value.size)
        wire_add_string(&s->sample->values, value);
    s->sample->wanted -= value.size > 0;
    return s->sample->wanted ? OK : END;
}

enum status column_sample_take(struct column_sample *sample, const struct source *source,
                               const struct key *column, struct error *err)
{
    struct sampling s = {sample};
    enum status status = cutter_open(&s.cutter, source->view.layout, err);

    if (status == OK &&
        (status = cutter_want(&s.cutter, column->name, column->first_field, &s.handle, err)) == OK)
        status = source_sample(source, sample->size, take_value, &s, err);
    sample->values.failed |= s.cutter.scratch.failed;
    cutter_close(&s.cutter);
    return status == OK ? buf_check(&sample->values, err) : FAILED;
}
