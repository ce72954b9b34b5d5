#include "schema/oddity.h"

#include "format/csv/csv.h"

static bool is_judged(const struct layout *layout)
{
    return layout->format.syntax == SYNTAX_JSONL || syntax_is_table(layout->format.syntax);
}

static struct slice header_of(const struct layout *layout)
{
    const struct preamble *p = &layout->preamble;

    return p->header_at < p->bytes.size ? layout_body(layout, slice_from(buf_slice(&p->bytes), p->header_at))
                                        : (struct slice){0};
}

void oddity_mark_suspects(struct layout *layout)
{
    const struct slice header = header_of(layout);

    for (const char *c = " \t\r\n#`-=_\"TtSsGg"; is_judged(layout) && *c; c++)
        layout->suspect[(uint8_t)*c] = true;
    if (syntax_is_table(layout->format.syntax))
        layout->suspect[(uint8_t)layout->delimiters.separator] = true;
    if (is_judged(layout) && header.size)
        layout->suspect[header.data[0]] = true;
}

static bool is_comment(const struct layout *layout, struct slice body)
{
    if (body.data[0] != '#')
        return false;
    return body.size == 1 || body.data[1] == ' ' || body.data[1] == '#' ||
           csv_count_fields(body, layout->delimiters) < layout->name_count;
}

/* A Markdown fence, or a line drawn across the table. */
static bool is_rule(const struct layout *layout, struct slice body)
{
    if (body.size < 3 || body.data[1] != body.data[0] || !strchr("`-=_", body.data[0]))
        return false;
    for (size_t i = 0; body.data[0] != '`' && i < body.size; i++)
        if (body.data[i] != body.data[0] && body.data[i] != ' ' &&
            body.data[i] != layout->delimiters.separator)
            return false;
    return true;
}

static bool has_letters(struct slice text)
{
    size_t letters = 0;

    for (size_t i = 0; i < text.size; i++)
        letters += is_letter(text.data[i]);
    return letters > 0;
}

/* A word such as "Total", with at most empty cells before it and no other word after it. */
static bool is_total(const struct layout *layout, struct slice body)
{
    static const char *const words[] = {"total", "totals", "subtotal", "grand total",
                                        "sum",   "summe",  "gesamt"};
    const int16_t separator = layout->delimiters.separator;
    size_t start = 0;

    while (start < body.size &&
           (body.data[start] == separator || body.data[start] == '"' || body.data[start] == ' '))
        start++;
    if (start + 4 > body.size || !is_letter(body.data[start + 2]))
        return false;
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        const struct slice word = slice_of(words[i]);
        const size_t end = start + word.size;
        if (to_lower(body.data[start]) == word.data[0] && end < body.size &&
            slice_equal_any_case((struct slice){body.data + start, word.size}, word) &&
            (body.data[end] == separator || body.data[end] == '"' || body.data[end] == ':'))
            return !has_letters(slice_from(body, end));
    }
    return false;
}

void oddity_check(const struct layout *layout, const struct piece *piece, struct slice record)
{
    const struct slice body = layout_body(layout, record);
    const bool is_table = syntax_is_table(layout->format.syntax);

    if (layout_is_blank_row(layout, body)) {
        if (!is_table || layout->name_count > 1)
            piece_warn(piece, layout, record.data, WARNING_BLANK_ROW,
                       "a blank row counts as a record; --comment '' passes over such rows");
    } else if (is_table && is_comment(layout, body)) {
        piece_warn(
            piece, layout, record.data, WARNING_COMMENT,
            "'%.*s' looks like a comment, but counts as a record; --comment '#' passes over such lines",
            SLICE_SHOWN(body));
    } else if (layout->name_count > 1 && slice_equal(body, header_of(layout))) {
        piece_warn(piece, layout, record.data, WARNING_ODD_ROW,
                   "the header is here again, and counts as a record; give the files apart, not joined");
    } else if (is_table && (is_rule(layout, body) || is_total(layout, body))) {
        piece_warn(
            piece, layout, record.data, WARNING_ODD_ROW,
            "'%.*s' does not look like data, but counts as a record; --comment PREFIX passes over lines "
            "that start so",
            SLICE_SHOWN(body));
    }
}
