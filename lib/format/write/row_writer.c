#include "format/write/row_writer.h"

#include <utf8proc.h>

#include "base/escape.h"
#include "format/write/json_writer.h"
#include "stream/decode.h"

static enum output_format format_like(const struct layout *like)
{
    if (!like || like->format.syntax == SYNTAX_CSV)
        return OUTPUT_CSV;
    return like->format.syntax == SYNTAX_JSONL ? OUTPUT_JSONL : OUTPUT_TSV;
}

/* A TSV file's backslashes are read as they stand, so a copy in its own format must not double them. */
void row_writer_init(struct row_writer *w, enum output_format format, const struct layout *like,
                     bool on_terminal)
{
    const bool is_copy = !format && like && syntax_is_table(like->format.syntax);

    *w = (struct row_writer){format ? format : format_like(like), ',',
                             like && like->format.nul_terminated ? '\0' : '\n', on_terminal};
    if (w->format == OUTPUT_TSV || w->format == OUTPUT_TABLE)
        w->separator = '\t';
    else if (is_copy)
        w->separator = (uint8_t)like->delimiters.separator;
    w->is_special[w->separator] = w->is_special[w->terminator] = w->is_special['\n'] = w->is_special['\r'] =
        true;
    w->is_delimited = !on_terminal && (w->format == OUTPUT_CSV || w->format == OUTPUT_TSV);
    w->is_special['"'] = w->format == OUTPUT_CSV || w->format == OUTPUT_EXCEL;
    w->is_special[';'] |= w->format == OUTPUT_EXCEL; /* the separator in much of Europe */
    w->is_special['\\'] |= w->format == OUTPUT_TSV && !is_copy;
    for (size_t c = 0; w->format == OUTPUT_TABLE && c < COUNT_OF(w->is_special); c++)
        w->is_special[c] = c < ' ' || c > '~';
}

void row_writer_free(struct row_writer *w)
{
    names_free(&w->names);
    names_free(&w->openings);
}

enum status row_writer_name(struct row_writer *w, const char *name, struct error *err)
{
    struct buf unique = {0};
    struct buf opening = {0};

    buf_printf(&unique, "%s", name);
    for (size_t n = 2;
         w->format == OUTPUT_JSONL && !unique.failed && names_find(&w->names, buf_slice(&unique)) != NO_NAME;
         n++) {
        unique.size = 0;
        buf_printf(&unique, "%s_%zu", name, n);
    }
    buf_add_byte(&opening, row_writer_columns(w) ? ',' : '{');
    json_add_string(buf_slice(&unique), &opening);
    buf_add_byte(&opening, ':');
    names_add(&w->names, buf_slice(&unique));
    names_add(&w->openings, buf_slice(&opening));
    w->columns = MIN(names_count(&w->names), names_count(&w->openings));

    const enum status status = unique.failed || opening.failed || w->openings.text.failed
                                   ? fail_memory(err)
                                   : buf_check(&w->names.text, err);
    buf_free(&unique);
    buf_free(&opening);
    return status;
}

enum status row_writer_take_name(struct row_writer *w, struct buf *name, struct error *err)
{
    const char *text = buf_string(name);
    const enum status status = name->failed ? fail_memory(err) : row_writer_name(w, text, err);

    buf_free(name);
    return status;
}

static bool has_special(const struct row_writer *w, struct slice value)
{
    bool has = false;

    for (size_t i = 0; i < value.size; i++)
        has |= w->is_special[value.data[i]];
    return has;
}

/* A spreadsheet runs what starts with one of these, also after blanks; but a signed number is only that. */
static bool is_formula(struct slice value)
{
    static const char *const wide_signs[] = {"＝", "＋", "－", "＠"};
    const struct slice bare = slice_trim(value);
    size_t at = 1;

    if (value.size && (value.data[0] == '\t' || value.data[0] == '\r'))
        return true;
    for (size_t i = 0; i < COUNT_OF(wide_signs); i++)
        if (slice_starts_with(bare, slice_of(wide_signs[i])))
            return true;
    if (!bare.size || (bare.data[0] != '+' && bare.data[0] != '-'))
        return bare.size && (bare.data[0] == '=' || bare.data[0] == '@');
    while (at < bare.size && (is_digit(bare.data[at]) || bare.data[at] == '.' || bare.data[at] == ','))
        at++;
    if (at > 1 && at + 1 < bare.size && to_lower(bare.data[at]) == 'e') {
        at += bare.data[at + 1] == '-' || bare.data[at + 1] == '+' ? 2 : 1;
        at += leading_digits(slice_from(bare, at));
    }
    return at < bare.size;
}

/* A row of one empty value needs its quotes, or it would be a blank line. */
static void add_csv(const struct row_writer *w, struct slice value, struct buf *out)
{
    const bool is_quoted = has_special(w, value) || (!value.size && row_writer_columns(w) == 1);

    if (is_quoted)
        buf_add_byte(out, '"');
    if (w->format == OUTPUT_EXCEL && is_formula(value))
        buf_add_byte(out, '\'');
    for (const uint8_t *quote; is_quoted && value.size && (quote = memchr(value.data, '"', value.size));) {
        buf_add_slice(out, slice_between(value.data, quote + 1));
        buf_add_byte(out, '"');
        value = slice_between(quote + 1, value.data + value.size);
    }
    buf_add_padded(out, value);
    if (is_quoted)
        buf_add_byte(out, '"');
}

/* The byte-order mark promises UTF-8, so a byte that is not becomes U+FFFD. */
static void add_for_excel(const struct row_writer *w, struct slice value, struct buf *out)
{
    struct buf converted = {0};
    const bool converts = value.size && charset_of(value) != CHARSET_ASCII;

    for (struct slice rest = value; converts && rest.size;) {
        utf8proc_uint8_t bytes[4];
        utf8proc_int32_t code;
        const utf8proc_ssize_t size = utf8proc_iterate(rest.data, (utf8proc_ssize_t)rest.size, &code);
        buf_add(&converted, bytes, (size_t)utf8proc_encode_char(size > 0 ? code : 0xfffd, bytes));
        rest = slice_from(rest, (size_t)MAX(size, 1));
    }
    add_csv(w, converts ? buf_slice(&converted) : value, out);
    out->failed |= converted.failed;
    buf_free(&converted);
}

static void add_escape(uint8_t c, struct buf *out)
{
    static const char letters[] = {['\0'] = '0', ['\t'] = 't', ['\n'] = 'n', ['\r'] = 'r', ['\\'] = '\\'};

    if (c < sizeof letters && letters[c])
        buf_printf(out, "\\%c", letters[c]);
    else
        buf_printf(out, "\\x%02x", c);
}

static void add_escaped(const struct row_writer *w, struct slice value, struct buf *out)
{
    if (!has_special(w, value)) {
        buf_add_padded(out, value);
        return;
    }
    for (char room[ESCAPE_ROOM]; value.size;) {
        const uint8_t c = value.data[0];
        if (w->is_special[c] && c >= 0x80) {
            buf_add_slice(out, escape_next(&value, room));
            continue;
        }
        if (w->is_special[c])
            add_escape(c, out);
        else
            buf_add_byte(out, c);
        value = slice_from(value, 1);
    }
}

void row_writer_cell(const struct row_writer *w, size_t column, struct slice value, enum cell_kind kind,
                     struct buf *out)
{
    const bool is_last = column + 1 == row_writer_columns(w);
    const size_t start = out->size;

    if (w->is_delimited && value.size && !has_special(w, value) && buf_reserve(out, value.size + 1)) {
        copy_padded(out->data + start, value.data, value.size);
        out->data[start + value.size] = is_last ? w->terminator : w->separator;
        out->size = start + value.size + 1;
        return;
    }
    if (w->format == OUTPUT_JSONL) {
        buf_add_padded(out, names_at(&w->openings, column));
        (kind == CELL_JSON ? json_add_value : json_add_string)(value, out);
        buf_add(out, "}", is_last);
    } else if (w->format == OUTPUT_CSV || w->format == OUTPUT_EXCEL) {
        (w->format == OUTPUT_CSV ? add_csv : add_for_excel)(w, value, out);
    } else {
        add_escaped(w, value, out);
    }
    if (w->on_terminal)
        escape_lines(out, start);
    if (is_last && w->format == OUTPUT_EXCEL)
        buf_add(out, "\r\n", 2);
    else if (is_last || w->format != OUTPUT_JSONL)
        buf_add_byte(out, is_last ? w->terminator : w->separator);
}

void row_writer_start(const struct row_writer *w, bool with_names, struct buf *out)
{
    if (w->format == OUTPUT_EXCEL)
        buf_add_slice(out, slice_of("\xef\xbb\xbf"));
    for (size_t i = 0; with_names && w->format != OUTPUT_JSONL && i < row_writer_columns(w); i++)
        row_writer_cell(w, i, names_at(&w->names, i), CELL_TEXT, out);
}
