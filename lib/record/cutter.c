#include "record/cutter.h"

#include <stdio.h>

#include "record/json.h"

struct json_path {
    const char *name; /* or NULL: then `digits` */
    char digits[24];
    struct slice text; /* what the last record has there */
};

enum status cutter_open(struct cutter *c, const struct layout *layout, struct error *err)
{
    *c = (struct cutter){.layout = layout};
    return layout->pattern ? matcher_open(&c->matcher, layout->pattern, err) : OK;
}

void cutter_close(struct cutter *c)
{
    matcher_close(c->matcher);
    buf_free(&c->ends);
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
    struct json_path path = {.name = name};

    snprintf(path.digits, sizeof path.digits, "%zu", number);
    for (*column = 0; *column < BUF_COUNT(&c->paths, struct json_path); ++*column)
        if (!strcmp(path_text(&BUF_ITEMS(&c->paths, struct json_path)[*column]), path_text(&path)))
            return OK;
    buf_add(&c->paths, &path, sizeof path);
    return buf_check(&c->paths, err);
}

enum status cutter_want(struct cutter *c, const char *name, size_t number, size_t *column, struct error *err)
{
    if (c->layout->format.syntax == SYNTAX_JSONL)
        return want_path(c, name, number, column, err);
    TRY(layout_find_column(c->layout, name, number, column, err));
    if (!c->matcher)
        c->wanted = MAX(c->wanted, *column + 1);
    return OK;
}

enum status cutter_cut_slowly(struct cutter *c, struct slice body, struct error *err)
{
    c->body = body;
    if (c->wanted) {
        if (!buf_reserve(&c->ends, (MIN(c->wanted, body.size + 1) + SCAN_SPARE) * sizeof(uint32_t)))
            return fail_memory(err);
        c->found = c->layout->scanner->find_fields(body, c->layout->delimiters, BUF_ITEMS(&c->ends, uint32_t),
                                                   c->wanted);
    } else if (c->matcher) {
        const enum status status = matcher_search(c->matcher, body, err);
        TRY(status);
        c->unmatched = status == END && body.size;
    }
    for (size_t i = 0; i < BUF_COUNT(&c->paths, struct json_path); i++) {
        struct json_path *path = &BUF_ITEMS(&c->paths, struct json_path)[i];
        TRY(json_find(body, slice_of(path_text(path)), &path->text, &c->scratch, err));
    }
    return OK;
}

struct slice cutter_other_value(struct cutter *c, size_t column)
{
    if (c->matcher)
        return matcher_group(c->matcher, column + 1);
    if (c->paths.size)
        return json_value(BUF_ITEMS(&c->paths, struct json_path)[column].text, &c->scratch);

    size_t start = cutter_field_start(c, column);
    const size_t end = cutter_field_end(c, column);
    while (start < end && is_blank(c->body.data[start]))
        start++;
    return start < end ? (struct slice){c->body.data + start, end - start} : (struct slice){0};
}
