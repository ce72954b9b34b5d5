#include "record/skipping.h"

#include "record/csv.h"
#include "record/json.h"

static bool is_json(struct slice line)
{
    struct buf scratch = {0};
    const enum status status =
        json_find(line, (struct slice){0}, &(struct slice){0}, &scratch, &(struct error){0});

    buf_free(&scratch);
    return status == OK;
}

static bool fits(const struct layout *layout, struct slice body)
{
    size_t fields = 0;

    if (layout->pattern)
        return pattern_may_match(layout->pattern, body);
    if (layout->format.syntax == SYNTAX_JSONL)
        return is_json(body);
    if (!syntax_is_table(layout->format.syntax) || !layout->name_count)
        return true;
    for (; body.data; fields++)
        csv_next_field(&body, layout->delimiters);
    return fields == layout->name_count;
}

enum skip skip_judge(const struct layout *layout, struct slice record)
{
    const struct format *f = &layout->format;
    const struct slice body = layout_body(layout, record);

    if ((f->comment && slice_starts_with(record, slice_of(f->comment))) ||
        (f->skips_blank_rows && layout_is_blank_row(layout, body)))
        return SKIP_COMMENT;
    return f->skips_bad && !fits(layout, body) ? SKIP_BAD : SKIP_NONE;
}
