#include "record/format.h"

enum syntax syntax_of_path(const char *path)
{
    static const struct {
        const char *suffix;
        enum syntax syntax;
    } suffixes[] = {
        {".csv", SYNTAX_CSV}, {".tsv", SYNTAX_TSV}, {".jsonl", SYNTAX_JSONL}, {".ndjson", SYNTAX_JSONL}};
    struct slice name = slice_of(path);

    if (compression_of_path(path) != COMPRESSION_NONE)
        name.size = (size_t)(strrchr(path, '.') - path);
    for (size_t i = 0; i < COUNT_OF(suffixes); i++) {
        const struct slice suffix = slice_of(suffixes[i].suffix);
        if (name.size >= suffix.size &&
            slice_equal_any_case(slice_from(name, name.size - suffix.size), suffix))
            return suffixes[i].syntax;
    }
    return SYNTAX_LINES;
}

void format_infer(struct format *format, const char *path)
{
    if (format->syntax == SYNTAX_LINES)
        format->syntax = syntax_of_path(path);
    if (format->syntax == SYNTAX_LINES && format->expected_name)
        format->syntax = SYNTAX_GUESS;
}

bool formats_equal(const struct format *a, const struct format *b)
{
    return a->syntax == b->syntax && a->has_separator == b->has_separator && a->separator == b->separator &&
           a->nul_terminated == b->nul_terminated && a->header == b->header &&
           same_text(a->pattern, b->pattern) && same_text(a->record_start, b->record_start) &&
           same_text(a->encoding, b->encoding);
}

const char *syntax_name(enum syntax syntax)
{
    static const char *const names[] = {"lines", "csv", "tsv", "jsonl", "pattern", "csv"};

    return names[syntax];
}

struct input_options format_input_options(const struct format *format)
{
    return (struct input_options){format->keep_compressed, format->is_text && !format->nul_terminated,
                                  format->encoding, NULL};
}
