#include "record/layout.h"

#include <inttypes.h>

#include "record/csv.h"
#include "record/sniff.h"
#include "stream/decode.h"

#define FIRST_SAMPLE (64 * KIB)
#define NAMES_LISTED 60

static void add_name(struct buf *names, size_t *count, struct slice name)
{
    for (size_t i = 0; i < name.size; i++)
        buf_add_byte(names, name.data[i] ? name.data[i] : ' ');
    buf_add_byte(names, '\0');
    ++*count;
}

enum status layout_init(struct layout *layout, const struct format *format, struct error *err)
{
    *layout = (struct layout){.format = *format, .scanner = scanner_best()};
    layout->delimiters = (struct delimiters){format->nul_terminated ? '\0' : '\n', BLANK_SEPARATED, false};
    if (format->record_start)
        TRY(pattern_compile(&layout->record_start, slice_of(format->record_start), err));
    if (format->syntax != SYNTAX_PATTERN)
        return OK;
    TRY(pattern_compile(&layout->pattern, slice_of(pattern_built_in(format->pattern)), err));
    for (size_t group = 1; group <= pattern_group_count(layout->pattern); group++)
        add_name(&layout->names, &layout->name_count, slice_of(pattern_group_name(layout->pattern, group)));
    return buf_check(&layout->names, err);
}

void layout_free(struct layout *layout)
{
    pattern_free(layout->pattern);
    pattern_free(layout->record_start);
    buf_free(&layout->preamble.bytes);
    buf_free(&layout->names);
    buf_free(&layout->first_file);
    *layout = (struct layout){0};
}

static struct slice next_word(struct slice *row)
{
    const struct slice text = slice_trim(*row);
    size_t size = 0;

    while (size < text.size && !is_blank(text.data[size]))
        size++;
    *row = size < text.size ? slice_from(text, size) : (struct slice){0};
    return (struct slice){text.data, size};
}

static enum status read_names(const struct sniffed *found, struct buf *names, size_t *count,
                              struct error *err)
{
    const struct delimiters d = found->delimiters;
    struct buf scratch = {0};

    for (struct slice row = found->header; row.data;) {
        const struct slice field = d.separator == BLANK_SEPARATED ? next_word(&row) : csv_next_field(&row, d);
        add_name(names, count, d.quoted ? csv_value(field, d, &scratch) : field);
    }
    names->failed |= scratch.failed;
    buf_free(&scratch);
    return buf_check(names, err);
}

static bool names_come_from_header(enum syntax syntax)
{
    return syntax != SYNTAX_PATTERN && syntax != SYNTAX_JSONL;
}

static const char *next_name(const char *name)
{
    return name + strlen(name) + 1;
}

static bool names_alike(const char *a, const char *b)
{
    return slice_equal_any_case(slice_trim(slice_of(a)), slice_trim(slice_of(b)));
}

static enum status compare_names(const struct layout *layout, const struct buf *names, size_t count,
                                 struct error *err)
{
    const char *first_file = (const char *)layout->first_file.data;
    const char *ours = (const char *)names->data;
    const char *theirs = (const char *)layout->names.data;

    for (size_t i = 0; i < MIN(count, layout->name_count);
         i++, ours = next_name(ours), theirs = next_name(theirs))
        if (!names_alike(ours, theirs))
            return fail(err, "the columns differ: column %zu is '%s' here and '%s' in %s", i + 1, ours,
                        theirs, first_file);
    if (count == layout->name_count)
        return OK;
    return fail(err, "the columns differ: %zu here and %zu in %s; '%s' is in only one of them", count,
                layout->name_count, first_file, count > layout->name_count ? ours : theirs);
}

static enum status check_agreement(const struct layout *layout, const struct sniffed *found,
                                   struct error *err)
{
    const char *first_file = (const char *)layout->first_file.data;
    const struct delimiters d = found->delimiters;
    struct buf names = {0};
    size_t count = 0;

    if (d.terminator != layout->delimiters.terminator)
        return fail(err, "the line ends differ from those of %s: one file has CR alone", first_file);
    if (d.separator != layout->delimiters.separator)
        return fail(err, "the separator is '%c' here and '%c' in %s", d.separator,
                    layout->delimiters.separator, first_file);
    if (!names_come_from_header(found->syntax))
        return OK;
    enum status status = read_names(found, &names, &count, err);
    if (status == OK)
        status = compare_names(layout, &names, count, err);
    buf_free(&names);
    return status;
}

static enum status learn(struct layout *layout, const struct sniffed *found, const struct preamble *preamble,
                         const char *file, struct error *err)
{
    if (layout->record_start && found->delimiters.quoted)
        return fail(err, "--record-start does not go with CSV, whose quotes say where records end");
    layout->format.syntax = found->syntax;
    layout->delimiters = found->delimiters;
    layout->preamble = *preamble;
    layout->preamble.bytes = (struct buf){0};
    buf_set(&layout->preamble.bytes, buf_slice(&preamble->bytes));
    buf_add(&layout->first_file, file, strlen(file) + 1);
    TRY(buf_check(&layout->preamble.bytes, err));
    TRY(buf_check(&layout->first_file, err));
    layout->known = true;
    return names_come_from_header(found->syntax) ? read_names(found, &layout->names, &layout->name_count, err)
                                                 : OK;
}

static enum status keep_preamble(const struct layout *layout, const struct sniffed *found,
                                 struct slice sample, struct preamble *preamble, struct error *err)
{
    const struct slice bytes = {sample.data, found->size};
    const uint8_t terminator = found->delimiters.terminator;
    struct scan_state state = {0};

    preamble->size = bytes.size;
    preamble->lines =
        layout->scanner->count(bytes, (struct delimiters){.terminator = terminator}, &state).lines;
    preamble->crlf = found->crlf;

    buf_set(&preamble->bytes, bytes);
    if (found->header.data && bytes.data[bytes.size - 1] != terminator) {
        if (found->crlf)
            buf_add_byte(&preamble->bytes, '\r');
        buf_add_byte(&preamble->bytes, terminator);
    }
    preamble->header_at =
        found->header.data ? (size_t)(found->header.data - sample.data) : preamble->bytes.size;
    return buf_check(&preamble->bytes, err);
}

enum status layout_enter(struct layout *layout, struct stream *s, struct preamble *preamble,
                         struct error *err)
{
    enum status status = END;
    struct sniffed found;
    struct slice sample;

    for (size_t wanted = layout->format.is_text ? FIRST_SAMPLE : 1; status == END; wanted *= 2) {
        TRY(stream_peek(s, wanted, &sample, err));
        const bool whole = sample.size < wanted;
        sample.size = MIN(sample.size, wanted); /* the outcome must not depend on how a pipe delivers */
        status = sniff(layout, sample, whole, &found, err);
        if (status == END && sample.size > layout->format.max_record)
            status = fail(err, "the first record or the header is longer than %zu bytes; see --max-record",
                          layout->format.max_record);
    }
    if (status == OK && found.is_empty)
        return END;
    if (status == OK && found.doubt && !layout->known)
        note("%s: warning: %s", s->name, found.doubt);
    if (status == OK)
        status = keep_preamble(layout, &found, sample, preamble, err);
    if (status == OK)
        status = layout->known ? check_agreement(layout, &found, err)
                               : learn(layout, &found, preamble, s->name, err);
    if (status == FAILED)
        error_prepend(err, "%s:1: ", s->name);
    else
        stream_skip(s, found.size);
    return status;
}

enum status layout_restore(struct layout *layout, struct delimiters delimiters,
                           const struct preamble *preamble, const char *file, struct error *err)
{
    struct sniffed found = {layout->format.syntax, delimiters};

    layout->delimiters = delimiters;
    if (preamble->header_at < preamble->bytes.size)
        found.header = layout_body(layout, slice_from(buf_slice(&preamble->bytes), preamble->header_at));
    return learn(layout, &found, preamble, file, err);
}

enum status layout_compare(const struct layout *first, const struct layout *other, struct error *err)
{
    if (compare_names(first, &other->names, other->name_count, err) == OK)
        return OK;
    error_prepend(err, "%s:1: ", (const char *)other->first_file.data);
    return FAILED;
}

bool layouts_read_alike(const struct layout *a, const struct layout *b)
{
    const struct format *x = &a->format;
    const struct format *y = &b->format;

    if (!same_text(x->pattern, y->pattern) || !same_text(x->record_start, y->record_start) ||
        !same_text(x->encoding, y->encoding))
        return false;
    return !a->known || !b->known ||
           (x->syntax == y->syntax && a->delimiters.terminator == b->delimiters.terminator &&
            a->delimiters.separator == b->delimiters.separator && a->preamble.size == b->preamble.size);
}

const char *layout_column_name(const struct layout *layout, size_t position)
{
    const char *name = (const char *)layout->names.data;

    if (position >= layout->name_count)
        return "";
    while (position--)
        name = next_name(name);
    return name;
}

static enum status fail_with_columns(const struct layout *layout, const char *wanted, struct error *err)
{
    const char *name = (const char *)layout->names.data;

    if (!layout->name_count) {
        error_append(err, "; without a header or named groups, columns go by number");
    } else {
        error_append(err, "; the columns are");
        for (size_t i = 0; i < MIN(layout->name_count, NAMES_LISTED); i++, name = next_name(name))
            error_append(err, *name ? "%s %s" : "%s (unnamed)%s", i ? "," : "", name);
        error_append(err, "%s", layout->name_count > NAMES_LISTED ? ", ..." : "");
    }
    if (wanted && !is_utf8(buf_slice(&layout->names)))
        error_append(err, " (the header is not UTF-8: --encoding names its encoding)");
    else if (wanted && layout->name_count && layout->format.syntax != SYNTAX_PATTERN)
        error_append(err, " (if the header is further down, --header=N says on which row)");
    if (layout->first_file.size)
        error_prepend(err, "%s: ", (const char *)layout->first_file.data);
    return FAILED;
}

static size_t count_matches(const struct layout *layout, const char *wanted, bool exact, size_t *position)
{
    const char *name = (const char *)layout->names.data;
    size_t matches = 0;

    for (size_t i = 0; i < layout->name_count; i++, name = next_name(name))
        if ((exact ? !strcmp(name, wanted) : names_alike(name, wanted)) && !matches++)
            *position = i;
    return matches;
}

enum status layout_find_column(const struct layout *layout, const char *name, size_t number, size_t *position,
                               struct error *err)
{
    const bool has_fixed_columns =
        layout->format.syntax != SYNTAX_LINES && (layout->name_count || layout->pattern);

    if (!name) {
        *position = number - 1;
        if (!has_fixed_columns || number <= layout->name_count)
            return OK;
        error_set(err, 0, "no column %zu", number);
        return fail_with_columns(layout, NULL, err);
    }

    size_t matches = count_matches(layout, name, true, position);
    if (!matches)
        matches = count_matches(layout, name, false, position);
    if (matches == 1)
        return OK;
    error_set(err, 0, matches ? "several columns are named '%s', so give its number" : "no column '%s'",
              name);
    return fail_with_columns(layout, matches ? NULL : name, err);
}
