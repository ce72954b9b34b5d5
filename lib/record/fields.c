#include "record/fields.h"

#include "record/json.h"

/* Unless --trim or --null has changed it, JSON is written as it stands. */
static void write_field(struct cutter *c, size_t handle, const struct row_writer *w, size_t column,
                        struct buf *out)
{
    const struct format *format = &c->layout->format;

    if (w->format == OUTPUT_JSONL && c->paths.size && handle < FIRST_LOG_COLUMN) {
        const struct slice written = BUF_ITEMS(&c->paths, struct json_path)[handle].text;
        const bool is_cleaned = (format->trims || format->nulls) && written.size &&
                                (written.data[0] == '"' || !cutter_value(c, handle).size);
        if (!is_cleaned) {
            row_writer_cell(w, column, written, CELL_JSON, out);
            return;
        }
    }
    row_writer_cell(w, column, cutter_value(c, handle), CELL_TEXT, out);
}

/* How much of the record's start would be written just as it stands. A line end can come only after a quote.
 */
static size_t plain_size(const struct cutter *c, const struct row_writer *w)
{
    const struct delimiters d = c->layout->delimiters;

    if (!c->is_simple || c->found < 2 || w->format != OUTPUT_CSV || !d.quoted ||
        d.separator != w->separator || d.terminator != '\n' || w->terminator != '\n')
        return 0;

    const uint8_t *quote = memchr(c->body.data, '"', c->body.size);
    const size_t size = quote ? (size_t)(quote - c->body.data) : c->body.size;
    return memchr(c->body.data, '\r', size) ? 0 : size;
}

/* How many of the handles are neighbouring fields that end within that. */
static size_t count_plain(const struct cutter *c, const size_t *handles, size_t count, size_t plain)
{
    size_t n = 0;

    while (n < count && handles[n] == handles[0] + n && handles[n] < c->found &&
           cutter_field_end(c, handles[n]) <= plain)
        n++;
    return n;
}

void fields_write(struct cutter *c, const size_t *handles, size_t count, const struct row_writer *w,
                  size_t column, struct buf *out)
{
    const size_t plain = count > 1 ? plain_size(c, w) : 0;

    for (size_t i = 0; i < count; i++) {
        const size_t n = plain ? count_plain(c, handles + i, count - i, plain) : 0;
        if (n < 2) {
            write_field(c, handles[i], w, column + i, out);
            continue;
        }

        const size_t start = cutter_field_start(c, handles[i]);
        i += n - 1;
        buf_add_padded(out, (struct slice){c->body.data + start, cutter_field_end(c, handles[i]) - start});
        buf_add_byte(out, column + i + 1 == row_writer_columns(w) ? w->terminator : w->separator);
    }
}
