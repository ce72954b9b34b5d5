#include "query/printer.h"

static void add_prefixes(struct printer *p, const char *name, struct position at)
{
    struct buf *out = &p->out.bytes;

    if (p->with_names)
        buf_printf(out, "%s:", name);
    if (p->with_lines) {
        buf_add_decimal(out, at.line, 0);
        buf_add_byte(out, ':');
    }
    if (p->with_offsets) {
        buf_add_decimal(out, at.offset, 0);
        buf_add_byte(out, ':');
    }
}

/* Without prefixes all that precedes the records is printed, so that the output is a file of the same kind.
 */
enum status printer_header(struct printer *p, const struct source *s, struct error *err)
{
    const struct layout *layout = &s->base->layout;
    const struct preamble *preamble = &layout->preamble;
    struct piece top = {buf_slice(&preamble->bytes), .line = 1};

    if (p->only_counts || p->omits_header || !layout->known || preamble->header_at == top.text.size)
        return OK;
    if (p->header)
        return p->header == layout ? OK : layout_compare(p->header, layout, err);
    p->header = layout;
    if (p->with_names || p->with_lines || p->with_offsets) {
        add_prefixes(p, s->catalog.table.path,
                     (struct position){preamble->header_at,
                                       piece_line_at(&top, layout, top.text.data + preamble->header_at)});
        top.text = slice_from(top.text, preamble->header_at);
    }
    buf_add_slice(&p->out.bytes, top.text);
    return buffered_drain(&p->out, err);
}

enum status printer_tally(struct printer *p, uint64_t count)
{
    count = MIN(count, p->left);
    p->found += count;
    p->left -= count;
    return p->left ? OK : END;
}

enum status printer_record(struct printer *p, struct source *s, const struct piece *record, struct error *err)
{
    struct position at = {record->offset, record->line};

    if (!p->only_counts && p->left) {
        if (p->with_lines && !at.line)
            TRY(fetcher_line(&s->fetcher, at.offset, &at.line, err));
        add_prefixes(p, s->catalog.table.path, at);
        buf_add_slice(&p->out.bytes, record->text);
        TRY(buffered_drain(&p->out, err));
    }
    return printer_tally(p, 1);
}

enum status printer_count(struct printer *p, const char *name, uint64_t count, struct error *err)
{
    if (name)
        buf_printf(&p->out.bytes, "%s:", name);
    buf_add_decimal(&p->out.bytes, count, 0);
    buf_add_byte(&p->out.bytes, '\n');
    return buffered_drain(&p->out, err);
}
