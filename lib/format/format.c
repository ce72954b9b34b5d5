#include "format/format.h"

enum syntax syntax_of_path(const char *path)
{
    static const struct {
        const char *suffix;
        enum syntax syntax;
    } suffixes[] = {
        {".csv", SYNTAX_CSV}, {".tsv", SYNTAX_TSV}, {".jsonl", SYNTAX_JSONL}, {".ndjson", SYNTAX_JSONL}};
    const struct slice name = path_without_compression(path);

    for (size_t i = 0; i < COUNT_OF(suffixes); i++) {
        const struct slice suffix = slice_of(suffixes[i].suffix);
        if (name.size >= suffix.size &&
            slice_equal_any_case(slice_from(name, name.size - suffix.size), suffix))
            return suffixes[i].syntax;
    }
    return SYNTAX_LINES;
}

void format_infer(struct format *format, const char *path, const char *wanted)
{
    const bool describes_lines = format->has_separator || format->nul_terminated || format->record_start;

    if (format->syntax_is_given)
        return;
    if (*wanted && !format->has_separator && format->header == HEADER_DEFAULT)
        format->wanted = wanted;
    format->syntax = syntax_of_path(path);
    if (format->syntax == SYNTAX_LINES && (format->expected_name || !describes_lines))
        format->syntax = SYNTAX_GUESS;
    format->is_unnamed = format->syntax == SYNTAX_GUESS && !format->expected_name;
}

void format_adopt(struct format *format, const struct format *found)
{
    format->syntax = found->syntax;
    format->log = found->log;
    format->log_header = found->log_header;
}

bool format_extracts(const struct format *format, const char *name)
{
    const char *text = name && format->extract ? format->extract : "";

    for (size_t at = 0; text[at] && text[at + 1]; at++) {
        const char *rest = text + at + 2;
        if (strchr("?P", text[at]) && strchr("<'", text[at + 1]) &&
            slice_equal((struct slice){(const uint8_t *)rest, strcspn(rest, ">'")}, slice_of(name)))
            return true;
    }
    return false;
}

bool formats_equal(const struct format *a, const struct format *b)
{
    return a->syntax == b->syntax && a->has_separator == b->has_separator && a->separator == b->separator &&
           a->nul_terminated == b->nul_terminated && a->header == b->header &&
           same_text(a->pattern, b->pattern) && same_text(a->record_start, b->record_start) &&
           same_text(a->encoding, b->encoding) && same_text(a->log, b->log) && formats_clean_alike(a, b);
}

bool formats_clean_alike(const struct format *a, const struct format *b)
{
    return same_text(a->comment, b->comment) && a->skips_blank_rows == b->skips_blank_rows &&
           a->skips_bad == b->skips_bad && a->escape == b->escape && a->trims == b->trims &&
           a->keeps_all_rows == b->keeps_all_rows && same_text(a->nulls, b->nulls);
}

static bool has_nulls_of(const struct format *format, const struct format *given)
{
    for (const char *nulls = given->nulls; nulls && *nulls;)
        if (format_clean_value(format, list_take(&nulls, '\n')).size)
            return false;
    return true;
}

bool format_cleans_as_given(const struct format *format, const struct format *given)
{
    return has_nulls_of(format, given) && (!given->comment || same_text(given->comment, format->comment)) &&
           (!given->escape_is_given || given->escape == format->escape) &&
           (!given->trim_is_given || given->trims == format->trims) &&
           given->keeps_all_rows <= format->keeps_all_rows &&
           given->skips_blank_rows <= format->skips_blank_rows && given->skips_bad <= format->skips_bad;
}

void format_add_cleaning(struct format *format, const struct format *given, struct buf *nulls)
{
    format->comment = given->comment ? given->comment : format->comment;
    format->escape = given->escape_is_given ? given->escape : format->escape;
    format->trims = given->trim_is_given ? given->trims : format->trims;
    format->escape_is_given |= given->escape_is_given;
    format->trim_is_given |= given->trim_is_given;
    format->keeps_all_rows |= given->keeps_all_rows;
    format->is_ragged |= given->is_ragged;
    format->skips_blank_rows |= given->skips_blank_rows;
    format->skips_bad |= given->skips_bad;
    if (!has_nulls_of(format, given)) {
        buf_printf(nulls, "%s%s", given->nulls, format->nulls ? format->nulls : "");
        format->nulls = buf_string(nulls);
    }
}

static bool is_no_break_space(const uint8_t *p)
{
    return p[0] == 0xc2 && p[1] == 0xa0;
}

struct slice value_trim(struct slice value)
{
    for (size_t before = SIZE_MAX; value.size < before;) {
        before = value.size;
        value = slice_trim(value);
        if (value.size >= 2 && is_no_break_space(value.data))
            value = slice_from(value, 2);
        if (value.size >= 2 && is_no_break_space(value.data + value.size - 2))
            value.size -= 2;
    }
    return value;
}

struct slice format_clean_value(const struct format *format, struct slice value)
{
    const struct slice bare = value_trim(value);

    for (const char *null = format->nulls, *end; null && (end = strchr(null, '\n')); null = end + 1)
        if (slice_equal(bare, (struct slice){(const uint8_t *)null, (size_t)(end - null)}))
            return (struct slice){value.data, 0};
    return format->trims ? bare : value;
}

const char *syntax_name(enum syntax syntax)
{
    static const char *const names[] = {"lines", "csv", "tsv", "jsonl", "pattern", "csv", "log"};

    return names[syntax];
}

struct input_options format_input_options(const struct format *format)
{
    return (struct input_options){format->keep_compressed, format->is_text && !format->nul_terminated,
                                  format->encoding, NULL};
}
