#include "format/cutter.h"

#include "format/json/shape.h"
#include <stdio.h>

#include "format/json/json.h"
#include "format/log/log_cutter.h"
#include "format/log/parts.h"

/* What the cutter keeps beside each path. */
struct path_state {
    char *name;
    bool is_seen;   /* in any record */
    size_t in_log;  /* a log's column of that name; or 0 */
    size_t element; /* which of them the path's text is */
};

struct held_value {
    struct slice text;
    size_t copy; /* its place, from 1; or 0 */
};

static struct path_state *state_at(const struct cutter *c, size_t column)
{
    return BUF_ITEMS(&c->path_states, struct path_state) + column;
}

static struct json_path *path_at(const struct cutter *c, size_t column)
{
    return BUF_ITEMS(&c->paths, struct json_path) + column;
}

enum status cutter_open(struct cutter *c, const struct layout *layout, struct error *err)
{
    const struct format *f = &layout->format;
    const bool is_plain = layout->delimiters.separator != BLANK_SEPARATED && !f->nulls && !f->escape;

    *c = (struct cutter){layout, is_plain && !f->trims, is_plain && f->trims, .most = SIZE_MAX};
    return layout->pattern ? matcher_open(&c->matcher, layout->pattern, err) : OK;
}

void cutter_close(struct cutter *c)
{
    matcher_close(c->matcher);
    log_cutter_close(c->log);
    buf_free(&c->own_ends);
    for (size_t i = 0; i < BUF_COUNT(&c->paths, struct json_path); i++)
        buf_free(&path_at(c, i)->elements);
    for (size_t i = 0; i < BUF_COUNT(&c->path_states, struct path_state); i++)
        free(state_at(c, i)->name);
    names_free(&c->path_names);
    buf_free(&c->paths);
    free(c->shape);
    buf_free(&c->path_states);
    buf_free(&c->scratch);
    buf_free(&c->members);
    buf_free(&c->held);
    buf_free(&c->held_copies);
    *c = (struct cutter){0};
}

static enum status want_path(struct cutter *c, const char *name, size_t number, size_t *column,
                             struct error *err)
{
    char digits[24];

    snprintf(digits, sizeof digits, "%zu", number);
    name = name ? name : digits;
    if ((*column = names_find(&c->path_names, slice_of(name))) != NO_NAME)
        return OK;
    *column = names_count(&c->path_names);
    names_add(&c->path_names, slice_of(name));
    TRY(buf_check(&c->path_names.text, err));
    buf_add(&c->path_states, &(struct path_state){0}, sizeof(struct path_state));
    if (c->path_states.failed || !(state_at(c, *column)->name = strdup(name)))
        return fail_memory(err);
    buf_add(&c->paths, &(struct json_path){slice_of(state_at(c, *column)->name), json_path_has_star(name)},
            sizeof(struct json_path));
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

    if (!name || !layout_has_paths(c->layout) || log_name_is_role(slice_of(name)) ||
        format_extracts(&c->layout->format, name) || log_key_has_parts(c->layout->log, name)) {
        TRY(name ? log_cutter_want(c->log, name, column, err) : want_path(c, name, number, column, err));
        c->log_columns = name ? MAX(c->log_columns, *column + 1) : c->log_columns;
        *column += name ? FIRST_LOG_COLUMN : 0;
        return OK;
    }
    TRY(want_path(c, name, number, column, err));
    return log_cutter_want(c->log, state_at(c, *column)->name, &state_at(c, *column)->in_log, err);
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
    if (c->layout->width && c->layout->name_count && !c->layout->format.is_ragged) {
        c->most = c->layout->name_count;
        c->wanted = c->most + 1;
    }
    return OK;
}

enum status cutter_want_key(struct cutter *c, const struct key *key, size_t *column, struct error *err)
{
    *column = NO_COLUMN;
    return key_is_absent(c->layout, key) ? OK : cutter_want(c, key->name, key->first_field, column, err);
}

enum status cutter_require_width(const struct cutter *c, struct error *err)
{
    const struct slice rest = slice_from(c->body, cutter_field_end(c, c->most - 1));

    if (layout_is_blank_row(c->layout, rest))
        return OK;
    return fail(err,
                "this row has more values than the header has names, from '%.*s' on; --skip-bad passes over "
                "such rows, and --ragged takes their values by position",
                SLICE_SHOWN(slice_from(rest, 1)));
}

static enum status find_paths(struct cutter *c, struct slice json, struct error *err)
{
    const size_t count = BUF_COUNT(&c->paths, struct json_path);

    if (!c->shape && !(c->shape = calloc(1, sizeof *c->shape)))
        return fail_memory(err);
    TRY(shape_cut(c->shape, json, path_at(c, 0), &c->path_names, &c->scratch, err));
    for (size_t i = 0; i < count; i++) {
        state_at(c, i)->is_seen |= path_at(c, i)->text.data != NULL;
        state_at(c, i)->element = 0;
    }
    return OK;
}

enum status cutter_cut_slowly(struct cutter *c, struct slice body, struct error *err)
{
    const size_t fields = c->wanted + c->log_fields;
    struct slice json = body;

    c->body = body;
    c->held_row = 0;
    if (fields) {
        if (!buf_reserve(&c->own_ends, (MIN(fields, body.size + 1) + SCAN_SPARE) * sizeof(uint32_t)))
            return fail_memory(err);
        cutter_find_fields(c, fields);
        if (c->found > c->most)
            TRY(cutter_require_width(c, err));
    }
    if (c->matcher || c->log) {
        const enum status status =
            c->log ? log_cutter_cut(c->log, body, &json, err) : matcher_search(c->matcher, body, err);
        TRY(status);
        c->flaw = status == END && body.size ? FLAW_UNMATCHED : FLAW_NONE;
        if (c->log && log_is_unfinished(c->layout->log, body, c->layout->delimiters.terminator))
            c->flaw = FLAW_UNFINISHED;
    }
    if (!c->paths.size || find_paths(c, json, err) == OK)
        return OK;
    return c->log && log_cutter_mend(c->log, &json) ? find_paths(c, json, err) : FAILED;
}

static struct held_value *held_at(const struct cutter *c, size_t row)
{
    return BUF_ITEMS(&c->held, struct held_value) + row * c->log_columns;
}

enum status cutter_hold(struct cutter *c, size_t row, bool is_first, struct error *err)
{
    c->held_copies.size = is_first ? 0 : c->held_copies.size;
    if (!buf_reserve(&c->held, (row + 1) * c->log_columns * sizeof(struct held_value)) ||
        !buf_reserve(&c->held_copies, 0))
        return fail_memory(err);
    for (size_t i = 0; i < c->log_columns; i++) {
        if (!log_cutter_wants(c->log, i))
            continue;

        const struct slice text = log_cutter_value(c->log, i, &c->scratch);
        const bool is_apart = text.data && (uintptr_t)text.data - (uintptr_t)c->body.data > c->body.size;
        held_at(c, row)[i] = (struct held_value){text, is_apart ? c->held_copies.size + 1 : 0};
        if (is_apart)
            buf_add_slice(&c->held_copies, text);
    }
    return buf_check(&c->held_copies, err);
}

void cutter_make_void(struct cutter *c)
{
    c->is_void = true;
    c->found = 0;
    for (size_t i = 0; i < BUF_COUNT(&c->paths, struct json_path); i++) {
        path_at(c, i)->text = (struct slice){0};
        path_at(c, i)->elements.size = 0;
    }
}

bool cutter_has_seen(struct cutter *c, size_t column)
{
    if (column < FIRST_LOG_COLUMN && c->paths.size && (state_at(c, column)->is_seen || !c->log))
        return state_at(c, column)->is_seen;
    return cutter_value(c, column).data != NULL;
}

struct slice cutter_json(const struct cutter *c, size_t column)
{
    return c->paths.size && column < NO_COLUMN ? path_at(c, column)->text : (struct slice){0};
}

struct slice cutter_narrow(const struct cutter *c, const struct key *key, struct slice value)
{
    /* Between blanks, a time may run over several fields, as in "Dec 31 23:59:59". */
    if ((key->modifiers & (MOD_TIME | MOD_INFERRED)) == MOD_TIME &&
        (c->log ? !key->name && c->log_fields : c->wanted) &&
        c->layout->delimiters.separator == BLANK_SEPARATED)
        return slice_between(value.data, c->body.data + c->body.size);

    const bool skip_blanks = key->modifiers & MOD_BLANKS;
    const size_t start = step_from(value, 0, skip_blanks, key->first_char - 1);
    const size_t end = key->last_char ? step_from(value, 0, skip_blanks, key->last_char) : value.size;
    return (struct slice){value.data + start, MAX(start, end) - start};
}

bool cutter_step_element(struct cutter *c, size_t column)
{
    struct json_path *path = path_at(c, column);
    struct path_state *state = state_at(c, column);
    const size_t count = BUF_COUNT(&path->elements, struct slice);

    if (count < 2)
        return false;
    state->element = (state->element + 1) % count;
    path->text = BUF_ITEMS(&path->elements, struct slice)[state->element];
    return state->element > 0;
}

enum status cutter_focus(struct cutter *c, size_t column, size_t list_size, struct slice element,
                         struct error *err)
{
    struct json_path *path = path_at(c, column);
    const struct slice name = path->name;

    state_at(c, column)->element = path->elements.size = 0;
    path->text = element;
    if (name.size == list_size)
        return OK;
    path->name = slice_from(name, list_size + 1);

    const enum status status = json_cut_one(element, path, &c->scratch, err);
    path->name = name;
    return status;
}

static struct slice raw_value(struct cutter *c, size_t column)
{
    if (c->is_void || column == NO_COLUMN)
        return (struct slice){0};
    if (column == WHOLE_RECORD)
        return c->body;
    if (column >= FIRST_LOG_COLUMN && c->held_row) {
        const struct held_value *held = held_at(c, c->held_row - 1) + (column - FIRST_LOG_COLUMN);
        return held->copy ? (struct slice){c->held_copies.data + held->copy - 1, held->text.size}
                          : held->text;
    }
    if (column >= FIRST_LOG_COLUMN)
        return log_cutter_value(c->log, column - FIRST_LOG_COLUMN, &c->scratch);
    if (c->matcher)
        return matcher_group(c->matcher, column + 1);
    if (c->paths.size) {
        const struct json_path *path = path_at(c, column);
        if (!path->text.data && state_at(c, column)->in_log && log_cutter_has_more(c->log))
            return log_cutter_value(c->log, state_at(c, column)->in_log, &c->scratch);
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

struct slice cutter_clean(struct cutter *c, struct slice field)
{
    const struct slice value = csv_value(field, c->layout->delimiters, &c->scratch);

    return c->is_simple ? value : format_clean_value(&c->layout->format, value);
}
