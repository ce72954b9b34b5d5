#include "record/cutter.h"

#include <stdio.h>

#include "record/json.h"
#include "record/log_cutter.h"

struct json_path {
    const char *name; /* or NULL: then `digits` */
    char digits[24];
    struct slice text; /* what the last record has there */
    bool has_star;
    bool is_seen;        /* in any record */
    struct buf elements; /* struct slice: with a star, all that the record has there; `text` is one of them */
    size_t element;
};

static struct json_path *path_at(const struct cutter *c, size_t column)
{
    return BUF_ITEMS(&c->paths, struct json_path) + column;
}

enum status cutter_open(struct cutter *c, const struct layout *layout, struct error *err)
{
    const struct format *f = &layout->format;

    *c = (struct cutter){layout, layout->delimiters.separator != BLANK_SEPARATED && !f->trims && !f->nulls &&
                                     !f->escape};
    return layout->pattern ? matcher_open(&c->matcher, layout->pattern, err) : OK;
}

void cutter_close(struct cutter *c)
{
    matcher_close(c->matcher);
    log_cutter_close(c->log);
    buf_free(&c->ends);
    for (size_t i = 0; i < BUF_COUNT(&c->paths, struct json_path); i++)
        buf_free(&path_at(c, i)->elements);
    buf_free(&c->paths);
    buf_free(&c->scratch);
    *c = (struct cutter){0};
}

static const char *path_text(const struct json_path *path)
{
    return path->name ? path->name : path->digits;
}

static enum status want_path(struct cutter *c, const char *name, size_t number, size_t *column,
                             struct error *err)
{
    struct json_path path = {.name = name, .has_star = json_path_has_star(name)};

    snprintf(path.digits, sizeof path.digits, "%zu", number);
    for (*column = 0; *column < BUF_COUNT(&c->paths, struct json_path); ++*column)
        if (!strcmp(path_text(path_at(c, *column)), path_text(&path)))
            return OK;
    buf_add(&c->paths, &path, sizeof path);
    return buf_check(&c->paths, err);
}

static enum status want_of_log(struct cutter *c, const char *name, size_t number, size_t *column,
                               struct error *err)
{
    if (!c->log) {
        TRY(log_cutter_open(&c->log, c->layout, err));
        c->log_fields = c->wanted;
        c->wanted = 0;
    }

    const enum status status = name ? log_cutter_want(c->log, name, column, err) : END;
    if (status == OK)
        *column += FIRST_LOG_COLUMN;
    return status == END ? want_path(c, name, number, column, err) : status;
}

enum status cutter_want(struct cutter *c, const char *name, size_t number, size_t *column, struct error *err)
{
    if (!name && !number) {
        *column = WHOLE_RECORD;
        return OK;
    }
    if (c->layout->log && (name || layout_has_paths(c->layout)))
        return want_of_log(c, name, number, column, err);
    if (c->layout->format.syntax == SYNTAX_JSONL)
        return want_path(c, name, number, column, err);
    TRY(layout_find_column(c->layout, name, number, column, err));
    if (c->log)
        c->log_fields = MAX(c->log_fields, *column + 1);
    else if (!c->matcher)
        c->wanted = MAX(c->wanted, *column + 1);
    return OK;
}

static enum status find_path(struct cutter *c, struct slice json, struct json_path *path, struct error *err)
{
    if (path->has_star) {
        TRY(json_find_all(json, slice_of(path->name), &path->elements, &c->scratch, err));
        path->element = 0;
        path->text = path->elements.size ? *BUF_ITEMS(&path->elements, struct slice) : (struct slice){0};
    } else {
        TRY(json_find(json, slice_of(path_text(path)), &path->text, &c->scratch, err));
    }
    path->is_seen |= path->text.data != NULL;
    return OK;
}

enum status cutter_cut_slowly(struct cutter *c, struct slice body, struct error *err)
{
    const size_t fields = c->wanted + c->log_fields;
    struct slice json = body;

    c->body = body;
    if (fields) {
        if (!buf_reserve(&c->ends, (MIN(fields, body.size + 1) + SCAN_SPARE) * sizeof(uint32_t)))
            return fail_memory(err);
        c->found = c->layout->scanner->find_fields(body, c->layout->delimiters, BUF_ITEMS(&c->ends, uint32_t),
                                                   fields);
    }
    if (c->matcher || c->log) {
        const enum status status =
            c->log ? log_cutter_cut(c->log, body, &json, err) : matcher_search(c->matcher, body, err);
        TRY(status);
        c->unmatched = status == END && body.size;
    }
    for (size_t i = 0; i < BUF_COUNT(&c->paths, struct json_path); i++)
        TRY(find_path(c, json, path_at(c, i), err));
    return OK;
}

bool cutter_has_seen(struct cutter *c, size_t column)
{
    return column < FIRST_LOG_COLUMN && c->paths.size ? path_at(c, column)->is_seen
                                                      : cutter_value(c, column).data != NULL;
}

bool cutter_is_list(const struct cutter *c, size_t column)
{
    return column < FIRST_LOG_COLUMN && slice_starts_with(path_at(c, column)->text, slice_of("["));
}

bool cutter_step_element(struct cutter *c, size_t column)
{
    struct json_path *path = path_at(c, column);
    const size_t count = BUF_COUNT(&path->elements, struct slice);

    if (count < 2)
        return false;
    path->element = (path->element + 1) % count;
    path->text = BUF_ITEMS(&path->elements, struct slice)[path->element];
    return path->element > 0;
}

static struct slice raw_value(struct cutter *c, size_t column)
{
    if (column == WHOLE_RECORD)
        return c->body;
    if (column >= FIRST_LOG_COLUMN)
        return log_cutter_value(c->log, column - FIRST_LOG_COLUMN, &c->scratch);
    if (c->matcher)
        return matcher_group(c->matcher, column + 1);
    if (c->paths.size) {
        const struct json_path *path = path_at(c, column);
        const struct slice value = json_value(path->text, &c->scratch);
        return value.data || !path->has_star
                   ? value
                   : (struct slice){path->text.data, 0}; /* a null element is there */
    }

    size_t start = cutter_field_start(c, column);
    const size_t end = cutter_field_end(c, column);
    if (column < c->found && c->layout->delimiters.separator != BLANK_SEPARATED)
        return csv_value((struct slice){c->body.data + start, end - start}, c->layout->delimiters,
                         &c->scratch);
    while (start < end && is_blank(c->body.data[start]))
        start++;
    return start < end ? (struct slice){c->body.data + start, end - start} : (struct slice){0};
}

struct slice cutter_other_value(struct cutter *c, size_t column)
{
    const struct format *format = &c->layout->format;
    const struct slice value = raw_value(c, column);

    return format->trims || format->nulls ? format_clean_value(format, value) : value;
}
