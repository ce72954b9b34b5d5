/* What the scanners should find, by a parser that takes one field after another. */
#ifndef TESTS_PLAIN_PARSER_H
#define TESTS_PLAIN_PARSER_H

#include "format/scan.h"

#define PLAIN_MAX_TEXT 400

struct plain_parse {
    uint32_t record_ends[PLAIN_MAX_TEXT];
    uint32_t breaks[PLAIN_MAX_TEXT];
    size_t records;
    size_t break_count;
};

static struct delimiters plain_dialect(uint32_t number)
{
    static const struct delimiters dialects[] = {{'\n', ',', true},
                                                 {'\r', ',', true},
                                                 {'\n', '\t', false},
                                                 {'\n', BLANK_SEPARATED, false},
                                                 {'\n', ',', true, '\\'},
                                                 {'\n', ',', true, 0, true},
                                                 {'\n', '\t', true, 0, true},
                                                 {'\n', ',', true, 0, false, "#"},
                                                 {'\n', ',', true, '\\', true, "#x"}};

    return dialects[number % COUNT_OF(dialects)];
}

/* Where the field that starts at `at` ends; or the size. */
static size_t plain_field_end(struct slice text, size_t at, struct delimiters d)
{
    bool may_open = d.quoted;
    bool is_inside = false;

    while (d.trims && at < text.size && text.data[at] != d.separator &&
           (text.data[at] == ' ' || text.data[at] == '\t'))
        at++;
    for (; at < text.size; at++) {
        const uint8_t c = text.data[at];
        if (!is_inside && (c == d.separator || c == d.terminator))
            return at;
        may_open = c == '"' && (is_inside || may_open);
        is_inside ^= may_open;
        at += d.escape && c == d.escape;
    }
    return text.size;
}

static struct plain_parse plain_parse(struct slice text, struct delimiters d)
{
    const struct delimiters whole_line = {d.terminator, d.terminator};
    struct plain_parse p = {0};

    for (size_t at = 0; at < text.size; at++) {
        const bool is_first = at == (p.records ? p.record_ends[p.records - 1] : 0);
        const bool is_comment =
            is_first && d.comment && slice_starts_with(slice_from(text, at), slice_of(d.comment));
        if ((at = plain_field_end(text, at, is_comment ? whole_line : d)) == text.size)
            break;
        p.breaks[p.break_count++] = (uint32_t)at;
        if (text.data[at] == d.terminator)
            p.record_ends[p.records++] = (uint32_t)at + 1;
    }
    return p;
}

static bool counts_agree(const struct scanner *scanner, struct slice text, struct delimiters d, size_t cut)
{
    const struct plain_parse p = plain_parse(text, d);
    struct scan_state state = {0};
    const struct scan_totals first = scanner->count((struct slice){text.data, cut}, d, &state);
    const struct scan_totals second = scanner->count(slice_from(text, cut), d, &state);
    uint64_t lines = 0;

    for (size_t i = 0; i < text.size; i++)
        lines += text.data[i] == d.terminator;
    return first.lines + second.lines == lines && first.records + second.records == p.records &&
           (second.end ? cut + second.end : first.end) == (p.records ? p.record_ends[p.records - 1] : 0);
}

static bool marks_agree(const struct scanner *scanner, struct slice text, struct delimiters d, size_t wanted)
{
    const struct plain_parse p = plain_parse(text, d);
    uint32_t ends[PLAIN_MAX_TEXT + SCAN_SPARE];
    uint32_t breaks[PLAIN_MAX_TEXT + SCAN_SPARE];
    struct marks m = {ends, d.separator != BLANK_SEPARATED && wanted % 4 ? breaks : NULL, wanted};

    scanner->find_records(text, d, &(struct scan_state){0}, &m);
    return m.count >= MIN(wanted, p.records) && m.count <= p.records && m.break_count <= p.break_count &&
           (!m.breaks || !m.count || breaks[m.break_count - 1] + 1 >= ends[m.count - 1]) &&
           !memcmp(ends, p.record_ends, m.count * sizeof *ends) &&
           !memcmp(breaks, p.breaks, m.break_count * sizeof *breaks);
}

static bool fields_agree(const struct scanner *scanner, struct slice text, struct delimiters d, size_t wanted)
{
    uint32_t expected[PLAIN_MAX_TEXT + 1];
    uint32_t ends[PLAIN_MAX_TEXT + 1 + SCAN_SPARE];
    size_t count = 0;

    d.comment = NULL;

    const struct plain_parse p = plain_parse(text, d);
    for (uint32_t i = 1; d.separator == BLANK_SEPARATED && i < text.size; i++)
        if (is_blank(text.data[i]) && !is_blank(text.data[i - 1]))
            expected[count++] = i;
    for (size_t i = 0; i < p.break_count; i++)
        if (text.data[p.breaks[i]] == d.separator)
            expected[count++] = p.breaks[i];
    expected[count++] = (uint32_t)text.size;
    count = MIN(count, wanted);
    return scanner->find_fields(text, d, ends, wanted) == count &&
           !memcmp(ends, expected, count * sizeof *ends);
}

/* The text is padded. It is counted in two parts, which meet at `cut`. */
static bool scanner_agrees(const struct scanner *scanner, struct slice text, struct delimiters d, size_t cut,
                           size_t wanted)
{
    return counts_agree(scanner, text, d, cut) && marks_agree(scanner, text, d, wanted) &&
           fields_agree(scanner, text, d, wanted);
}

#endif
