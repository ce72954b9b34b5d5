#include "format/layout.h"

#include <stdio.h>

#include "format/csv/csv.h"
#include "format/log/log_cutter.h"
#include "stream/decode.h"

#define NAMES_LISTED 60

void layout_add_name(struct layout *layout, struct slice name)
{
    names_add(&layout->names, name);
    layout->name_count = names_count(&layout->names);
}

enum status layout_copy_names(struct layout *to, const struct layout *from, struct error *err)
{
    for (size_t i = 0; i < from->name_count; i++)
        layout_add_name(to, names_at(&from->names, i));
    return buf_check(&to->names.text, err);
}

enum status layout_init(struct layout *layout, const struct format *format, struct error *err)
{
    *layout = (struct layout){.format = *format, .scanner = scanner_best()};
    layout->delimiters =
        (struct delimiters){format->nul_terminated ? '\0' : '\n',
                            (int16_t)(format->has_separator ? format->separator : BLANK_SEPARATED)};
    if (format->record_start)
        TRY(pattern_compile(&layout->record_start, slice_of(format->record_start), CASE_MATTERS, err));
    if (format->syntax != SYNTAX_PATTERN)
        return OK;

    const char *pattern = format->pattern;
    TRY(pattern_built_in(&pattern, err));
    TRY(pattern_compile(&layout->pattern, slice_of(pattern), CASE_MATTERS, err));
    for (size_t group = 1; group <= pattern_group_count(layout->pattern); group++)
        layout_add_name(layout, slice_of(pattern_group_name(layout->pattern, group)));
    return buf_check(&layout->names.text, err);
}

void layout_free(struct layout *layout)
{
    pattern_free(layout->pattern);
    pattern_free(layout->record_start);
    buf_free(&layout->log_header);
    buf_free(&layout->preamble.bytes);
    names_free(&layout->names);
    buf_free(&layout->first_file);
    *layout = (struct layout){0};
}

bool name_matches(struct slice cell, size_t position, struct slice name)
{
    cell = value_trim(cell);
    name = value_trim(name);
    return slice_equal_any_case(cell, name) || (!position && cell.size > 1 && cell.data[0] == '#' &&
                                                slice_equal_any_case(slice_trim(slice_from(cell, 1)), name));
}

bool layout_is_blank_row(const struct layout *layout, struct slice body)
{
    for (size_t i = 0; i < body.size; i++) {
        const uint8_t c = body.data[i];
        const bool starts_field = !i || body.data[i - 1] != '"';
        if (c == '"' && starts_field && layout->delimiters.quoted && i + 1 < body.size &&
            body.data[i + 1] == '"')
            i++;
        else if (!is_blank(c) && c != layout->delimiters.separator)
            return false;
    }
    return true;
}

enum status layout_compare_names(const struct layout *layout, const struct layout *other, struct error *err)
{
    const size_t count = other->name_count;
    const char *first_file = (const char *)layout->first_file.data;
    const size_t shared = MIN(count, layout->name_count);

    for (size_t i = 0; i < shared; i++)
        if (!slice_equal_any_case(value_trim(names_at(&other->names, i)),
                                  value_trim(names_at(&layout->names, i))))
            return fail(err, "the columns differ: column %zu is '%s' here and '%s' in %s", i + 1,
                        layout_column_name(other, i), layout_column_name(layout, i), first_file);
    if (count == layout->name_count)
        return OK;
    return fail(err, "the columns differ: %zu here and %zu in %s; '%s' is in only one of them", count,
                layout->name_count, first_file, layout_column_name(count > shared ? other : layout, shared));
}

enum status layout_compare(const struct layout *first, const struct layout *other, struct error *err)
{
    if (layout_compare_names(first, other, err) == OK)
        return OK;
    error_prepend(err, "%s:1: ", (const char *)other->first_file.data);
    return FAILED;
}

bool layouts_read_alike(const struct layout *a, const struct layout *b)
{
    const struct format *x = &a->format;
    const struct format *y = &b->format;

    if (!same_text(x->pattern, y->pattern) || !same_text(x->record_start, y->record_start) ||
        !same_text(x->encoding, y->encoding) || !formats_clean_alike(x, y))
        return false;
    return !a->known || !b->known ||
           (x->syntax == y->syntax && a->log == b->log && same_text(x->log_header, y->log_header) &&
            a->delimiters.terminator == b->delimiters.terminator &&
            a->delimiters.separator == b->delimiters.separator && a->preamble.size == b->preamble.size &&
            a->width == b->width);
}

const char *layout_column_name(const struct layout *layout, size_t position)
{
    return position < layout->name_count ? (const char *)names_at(&layout->names, position).data : "";
}

static enum status fail_with_columns(const struct layout *layout, const char *wanted, struct error *err)
{
    if (!layout->name_count) {
        error_append(
            err, "; without a header or named groups, columns go by number, as $3 does in -w and --select");
    } else {
        error_append(err, "; the columns are");
        for (size_t i = 0; i < MIN(layout->name_count, NAMES_LISTED); i++)
            error_append(err, "%s %s", i ? "," : "",
                         names_at(&layout->names, i).size ? layout_column_name(layout, i) : "(unnamed)");
        error_append(err, "%s", layout->name_count > NAMES_LISTED ? ", ..." : "");
    }
    if (wanted && *wanted && !wanted[leading_digits(slice_of(wanted))])
        error_append(err, " (in -w and --select, a column by number is $%s)", wanted);
    if (wanted && layout->format.wanted && (log_name_is_role(slice_of(wanted)) || layout->name_count == 1) &&
        !layout->format.log && syntax_of_path((const char *)layout->first_file.data) == SYNTAX_LINES)
        error_append(err, " (if it is a log, --log says so)");
    if (wanted && !is_utf8(buf_slice(&layout->names.text)))
        error_append(err, " (the header is not UTF-8: --encoding names its encoding)");
    else if (wanted && layout->name_count && layout->format.syntax != SYNTAX_PATTERN)
        error_append(err, " (if the header is further down, --header=N says on which row)");
    if (layout->first_file.size)
        error_prepend(err, "%s: ", (const char *)layout->first_file.data);
    return FAILED;
}

/* Sets the position of the first. */
static size_t count_matches(const struct layout *layout, const char *wanted, bool exact, size_t *position)
{
    const struct names *names = &layout->names;
    const struct slice name = slice_of(wanted);
    size_t matches = 0;

    for (size_t i = names_last_like(names, name); i != NO_NAME; i = names_next_like(names, i)) {
        if (exact ? slice_equal(names_at(names, i), name) : name_matches(names_at(names, i), i, name)) {
            *position = i;
            matches++;
        }
    }
    return matches;
}

/* In a header of several rows, a name may stand in any. */
static size_t count_upper_matches(const struct layout *layout, const char *wanted, size_t *position)
{
    const struct delimiters d = layout->delimiters;
    const struct slice mark = slice_of(BYTE_ORDER_MARK);
    struct slice text = {layout->preamble.bytes.data, layout->preamble.header_at};
    struct buf scratch = {0};
    size_t end;
    size_t matches = 0;

    if (layout->format.header < 2 || !syntax_is_table(layout->format.syntax) || !text.data)
        return 0;
    for (text = slice_from(text, slice_starts_with(text, mark) ? mark.size : 0);
         (end = scan_first_record(text, d, &(struct scan_state){0})); text = slice_from(text, end)) {
        struct slice row = layout_body(layout, (struct slice){text.data, end});
        for (size_t i = 0; row.data && i < layout->name_count; i++)
            if (name_matches(csv_value(csv_next_field(&row, d), d, &scratch), i, slice_of(wanted)) &&
                !matches++)
                *position = i;
    }
    buf_free(&scratch);
    return matches;
}

bool layout_has_column(const struct layout *layout, const char *name)
{
    size_t position;

    return count_matches(layout, name, false, &position) || count_upper_matches(layout, name, &position);
}

bool layout_may_lack_header(const struct layout *layout, const struct layout *other)
{
    if (layout->name_count != other->name_count || layout->name_count < 2)
        return false;
    for (size_t i = 0; i < layout->name_count; i++)
        if (names_at(&layout->names, i).size && layout_has_column(other, layout_column_name(layout, i)))
            return false;
    return true;
}

enum status layout_find_column(const struct layout *layout, const char *name, size_t number, size_t *position,
                               struct error *err)
{
    const bool has_fixed_columns =
        layout->format.syntax != SYNTAX_LINES && !layout->log && (layout->name_count || layout->pattern);

    if (!name) {
        char digits[24];
        *position = number ? number - 1 : WHOLE_RECORD;
        if (!has_fixed_columns || number <= layout->name_count)
            return OK;
        snprintf(digits, sizeof digits, "%zu", number);
        if (count_matches(layout, digits, false, position) == 1)
            return OK;
        error_set(err, 0, "no column %zu", number);
        return fail_with_columns(layout, NULL, err);
    }

    size_t matches = count_matches(layout, name, true, position);
    if (!matches)
        matches = count_matches(layout, name, false, position);
    if (!matches)
        matches = count_upper_matches(layout, name, position);
    if (matches == 1)
        return OK;
    error_set(err, 0, matches ? "several columns are named '%s', so give its number" : "no column '%s'",
              name);
    return fail_with_columns(layout, matches ? NULL : name, err);
}
