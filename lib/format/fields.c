#include "format/fields.h"

#include <utf8proc.h>

#include "format/json/json.h"
#include "format/log/log_cutter.h"
#include "format/write/json_writer.h"
#include "types/gap.h"

/* Unless --trim or --null has changed it, JSON is written as it stands. */
static void write_field(struct cutter *c, size_t handle, const struct row_writer *w, size_t column,
                        struct buf *out)
{
    const struct format *format = &c->layout->format;

    if (w->format == OUTPUT_JSONL && c->paths.size && handle < FIRST_LOG_COLUMN) {
        const struct slice written = BUF_ITEMS(&c->paths, struct json_path)[handle].text;
        const bool is_cleaned = (format->trims || format->nulls) && written.size &&
                                (written.data[0] == '"' || !cutter_value(c, handle).size);
        if (!is_cleaned && (written.data || !c->log)) {
            row_writer_cell(w, column, written, CELL_JSON, out);
            return;
        }
    }
    row_writer_cell(w, column, cutter_value(c, handle), CELL_TEXT, out);
}

/* Whether its fields are written just as they stand, unless they have a quote or a carriage return. */
static bool copies_fields(const struct cutter *c, const struct row_writer *w)
{
    const struct delimiters *d = &c->layout->delimiters;

    return c->is_simple && w->is_delimited && d->separator == w->separator && d->terminator == '\n' &&
           w->terminator == '\n' && !w->is_special['\\'] && !layout_has_starts(c->layout);
}

/* The compiler's own vectors will do for this on any machine. */
ALWAYS_INLINE bool is_plain(struct slice text)
{
    typedef int8_t sixteen __attribute__((vector_size(16)));
    uint64_t found = 0;

    for (size_t at = 0; at < text.size; at += sizeof(sixteen)) {
        sixteen bytes;
        memcpy(&bytes, text.data + at, sizeof bytes);
        bytes = (bytes == '"') | (bytes == '\r');

        const struct window w = window_of((struct slice){(const uint8_t *)&bytes, text.size - at});
        found |= w.low | w.high;
    }
    return text.size && !found;
}

/* Copies so many neighbouring fields, if they are plain. `mark` follows them. */
ALWAYS_INLINE bool copy_fields(const struct cutter *c, size_t first, size_t count, uint8_t mark,
                               struct buf *out)
{
    const size_t start = first ? c->ends[first - 1] - c->bias + 1 : 0;
    const struct slice text = {c->body.data + start, cutter_field_end(c, first + count - 1) - start};

    if (!is_plain(text) || !buf_reserve(out, text.size + 1))
        return false;

    uint8_t *to = out->data + out->size;
    out->size += text.size + 1;
    copy_padded(to, text.data, text.size);
    to[text.size] = mark;
    return true;
}

/* Free text mostly comes last, so a run that is not plain is tried once more without its last field. */
void fields_write(struct cutter *c, const size_t *handles, size_t count, const struct row_writer *w,
                  size_t column, struct buf *out)
{
    const size_t found = copies_fields(c, w) ? c->found : 0;

    for (size_t i = 0, n; i < count; i += n) {
        const bool is_there = handles[i] < found;
        for (n = 1; is_there && i + n < count && handles[i + n] == handles[i] + n && handles[i + n] < found;)
            n++;
        if (is_there &&
            copy_fields(c, handles[i], n,
                        column + i + n == row_writer_columns(w) ? w->terminator : w->separator, out))
            continue;
        for (size_t k = n > 1 && copy_fields(c, handles[i], n - 1, w->separator, out) ? n - 1 : 0; k < n; k++)
            write_field(c, handles[i + k], w, column + i + k, out);
    }
}

void fields_write_inferred(struct cutter *c, const struct key *key, size_t handle, const struct row_writer *w,
                           size_t column, struct buf *out)
{
    const struct slice text = slice_trim(cutter_value(c, handle));
    const bool is_number = key->modifiers & MOD_NUMERIC && json_is_number(text) &&
                           (key->notation != NOTATION_SECOND || !memchr(text.data, '.', text.size));

    if (w->format == OUTPUT_JSONL && !cutter_json(c, handle).data &&
        (is_number || !text.size || is_gap_word(text)))
        row_writer_cell(w, column, is_number ? text : (struct slice){0}, CELL_JSON, out);
    else
        write_field(c, handle, w, column, out);
}

/* Whether the writers keep every byte of a padded text. Unlike is_utf8, they take no surrogate or overlong
 * form. */
static bool is_writable(struct slice text)
{
    for (size_t at = find_beyond_ascii(text); at < text.size;) {
        utf8proc_int32_t code;
        const utf8proc_ssize_t size =
            text.data[at] < 0x80
                ? 1
                : utf8proc_iterate(text.data + at, (utf8proc_ssize_t)(text.size - at), &code);
        if (size < 0)
            return false;
        at += (size_t)size;
    }
    return true;
}

enum status fields_require_text(struct cutter *c, const size_t *handles, size_t count,
                                const struct row_writer *w, struct error *err)
{
    if (!row_writer_needs_utf8(w) || !syntax_is_table(c->layout->format.syntax) || is_writable(c->body))
        return OK;
    for (size_t i = 0; i < count; i++) {
        const struct slice value = cutter_value(c, handles[i]);
        if (!is_writable(value))
            return fail(err,
                        "'%.*s' is not UTF-8, which the output must be; --encoding names the file's encoding",
                        SLICE_SHOWN(value));
    }
    return OK;
}

static enum status require_no_more_fields(const struct cutter *c, size_t count, struct error *err)
{
    count = c->layout->name_count ? c->layout->name_count : count;

    const struct slice rest = slice_from(c->body, cutter_field_end(c, count - 1));

    if (!rest.size || layout_is_blank_row(c->layout, rest))
        return OK;
    return fail(err,
                "this row has more fields than the %s, so '%.*s' would be lost; --select names the "
                "columns to write, and --skip-bad passes over such rows",
                c->layout->name_count ? "header" : "first rows", SLICE_SHOWN(slice_from(rest, 1)));
}

static bool lies_in_member(const struct cutter *c, struct slice text, size_t member)
{
    const struct slice *keys = BUF_ITEMS(&c->members, struct slice);

    return text.data > keys[member].data &&
           (member + 1 == BUF_COUNT(&c->members, struct slice) || text.data < keys[member + 1].data);
}

/* Members mostly come in the order of the handles, so the search goes on from the last that was found. */
static enum status require_no_more_members(struct cutter *c, const size_t *handles, size_t count,
                                           struct error *err)
{
    size_t at = 0;

    c->members.size = 0;
    if (!json_list_members(c->body, &c->members))
        return fail(err, "this line is no JSON object, so it has no columns; --select names those to write");
    for (size_t i = 0; i < BUF_COUNT(&c->members, struct slice); i++) {
        const struct slice name = json_value(BUF_ITEMS(&c->members, struct slice)[i], &c->scratch);
        size_t left = count;
        if (c->log && log_name_is_role(name))
            continue;
        for (; left && (handles[at] >= FIRST_LOG_COLUMN ||
                        !slice_equal(BUF_ITEMS(&c->paths, struct json_path)[handles[at]].name, name));
             left--)
            at = (at + 1) % count;
        if (!left)
            return fail(
                err,
                "the first records have no '%.*s', so it would be lost; --select names the columns to write",
                SLICE_SHOWN(name));
        if (memchr(name.data, '.', name.size) &&
            !lies_in_member(c, BUF_ITEMS(&c->paths, struct json_path)[handles[at]].text, i))
            return fail(err, "'%.*s' is both a member and a path into another, so one of them would be lost",
                        SLICE_SHOWN(name));
    }
    return buf_check(&c->members, err);
}

enum status fields_require_all(struct cutter *c, const size_t *handles, size_t count, struct error *err)
{
    if (layout_has_paths(c->layout))
        return require_no_more_members(c, handles, count, err);
    return c->layout->pattern ? OK : require_no_more_fields(c, count, err);
}
