#include "format/skipping.h"

#include "format/csv/csv.h"
#include "format/json/json.h"
#include "format/log/log_cutter.h"

/* Blank lines above the first record, and the comments of a log with a header unless they name other fields.
 */
static bool is_log_comment(const struct layout *layout, struct slice body)
{
    const struct slice header = buf_slice(&layout->log_header);

    return log_is_blank(body) || (header.size && body.data[0] == '#' &&
                                  (!slice_starts_with(body, slice_of(layout->log->sign)) ||
                                   slice_equal(slice_trim(body), slice_trim(header))));
}

static bool is_json(struct slice line)
{
    struct buf scratch = {0};
    struct error err = {0};
    const enum status status = json_find(line, (struct slice){0}, &(struct slice){0}, &scratch, &err);

    buf_free(&scratch);
    return status == OK || err.code; /* a lack of memory is for the next reader of the line to report */
}

static bool fits_log(const struct layout *layout, struct slice line)
{
    const struct log_patterns *p = &layout->log_patterns;

    if (layout->log->cut == LOG_BY_HEADER)
        return line.data[0] == '#' || log_row_fits(layout, line);
    if (layout->log->cut == LOG_BY_JSON && json_starts_object(line))
        return is_json(line);
    return pattern_may_match(p->general, line) || pattern_may_match(p->fields ? p->fields : p->start, line);
}

static bool fits(const struct layout *layout, struct slice body)
{
    if (layout->log)
        return fits_log(layout, log_take_line(&body, layout->delimiters.terminator));
    if (layout->pattern)
        return pattern_may_match(layout->pattern, body);
    if (layout->format.syntax == SYNTAX_JSONL)
        return is_json(body);
    if (!syntax_is_table(layout->format.syntax) || !layout->name_count)
        return true;
    return csv_count_fields(body, layout->delimiters) == layout->name_count;
}

enum skip skip_judge(const struct layout *layout, struct slice record)
{
    const struct format *f = &layout->format;
    const struct slice body = layout_body(layout, record);

    if ((f->comment && slice_starts_with(record, slice_of(f->comment))) ||
        (f->skips_blank_rows && layout_is_blank_row(layout, body)) ||
        (layout->log && is_log_comment(layout, body)))
        return SKIP_COMMENT;
    return f->skips_bad && !fits(layout, body) ? SKIP_BAD : SKIP_NONE;
}
