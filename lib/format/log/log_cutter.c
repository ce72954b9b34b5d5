#include "format/log/log_cutter.h"

#include "format/json/json.h"
#include "format/log/log_patterns.h"
#include "format/log/pairs.h"
#include "types/level.h"

#define NOWHERE SIZE_MAX

/* The first three are also the first columns. */
enum role { ROLE_TIME, ROLE_LEVEL, ROLE_MESSAGE, ROLE_OTHER };

static const char *const role_names[] = {"time", "level", "message"};
static const char *const role_keys[] = {TIME_KEYS, LEVEL_KEYS, MESSAGE_KEYS};

struct log_column {
    const char *name;
    size_t place; /* its group or its field, or NOWHERE */
    bool is_wanted;
    struct slice json; /* for a role: what the record has there */
};

struct log_cutter {
    const struct layout *layout;
    struct matcher *fields;
    struct matcher *general;
    struct buf columns; /* struct log_column */
    size_t priority;    /* places, as a column has */
    size_t date;
    size_t cell_count;

    struct slice body;
    struct slice line; /* the first */
    bool is_own;       /* it is in the format; else it may have a general stamp */
    struct slice stamp;
    struct buf cells; /* struct slice, under a header */
    struct buf unquoted;
};

static struct log_column *column_at(const struct log_cutter *c, size_t i)
{
    return BUF_ITEMS(&c->columns, struct log_column) + i;
}

static enum role role_named(struct slice name)
{
    enum role role = ROLE_TIME;

    while (role < ROLE_OTHER && !slice_equal(name, slice_of(role_names[role])))
        role++;
    return role;
}

/* Fields are separated by tabs if the line has any; else by blanks, except in quotes. */
static struct slice next_cell(struct slice *row, bool has_tabs)
{
    const bool is_quoted = !has_tabs && row->size && row->data[0] == '"';
    const uint8_t *close = is_quoted ? platform_memmem(row->data + 1, row->size - 1, "\" ", 2) : NULL;
    const uint8_t *end =
        is_quoted ? close ? close + 1 : NULL : memchr(row->data, has_tabs ? '\t' : ' ', row->size);
    const struct slice cell = {row->data, end ? (size_t)(end - row->data) : row->size};

    *row = end ? slice_from(*row, cell.size + 1) : (struct slice){0};
    if (!has_tabs && row->data && !(*row = slice_trim(*row)).size)
        row->data = NULL;
    return is_quoted && cell.size > 1 && cell.data[cell.size - 1] == '"'
               ? (struct slice){cell.data + 1, cell.size - 2}
               : cell;
}

static bool has_tabs(struct slice line)
{
    return line.size && memchr(line.data, '\t', line.size);
}

static size_t count_cells(struct slice row)
{
    size_t count = 0;

    for (const bool tabs = has_tabs(row); row.data; count++)
        next_cell(&row, tabs);
    return count;
}

/* The header less its first word. */
static struct slice header_names(const struct layout *layout)
{
    const struct slice header = slice_of(layout->format.log_header);

    return slice_trim(slice_from(header, MIN(strlen(layout->log->sign), header.size)));
}

bool log_row_fits(const struct layout *layout, struct slice line)
{
    return count_cells(line) == count_cells(header_names(layout));
}

static size_t find_place(const struct layout *layout, const char *name)
{
    const struct pattern *fields = layout->log_patterns.fields;
    struct slice names = layout->log->cut == LOG_BY_HEADER ? header_names(layout) : (struct slice){0};
    const bool tabs = has_tabs(names);

    for (size_t group = 1; fields && group <= pattern_group_count(fields); group++)
        if (!strcmp(pattern_group_name(fields, group), name))
            return group;
    for (size_t i = 0; names.data; i++)
        if (slice_equal(next_cell(&names, tabs), slice_of(name)))
            return i;
    return NOWHERE;
}

static void list_column(struct layout *layout, struct slice name)
{
    if (layout->name_count < ROLE_OTHER || !log_name_is_role(name))
        layout_add_name(layout, name);
}

void log_list_columns(struct layout *layout)
{
    const struct pattern *fields = layout->log_patterns.fields;
    struct slice header = layout->log->cut == LOG_BY_HEADER ? header_names(layout) : (struct slice){0};

    for (size_t role = 0; role < ROLE_OTHER; role++)
        list_column(layout, slice_of(role_names[role]));
    for (size_t group = 1; fields && group <= pattern_group_count(fields); group++)
        list_column(layout, slice_of(pattern_group_name(fields, group)));
    for (const bool tabs = has_tabs(header); header.data;)
        list_column(layout, next_cell(&header, tabs));
}

enum status log_cutter_open(struct log_cutter **cutter, const struct layout *layout, struct error *err)
{
    const struct log_patterns *patterns = &layout->log_patterns;
    struct log_cutter *c = *cutter = calloc(1, sizeof *c);

    if (!c)
        return fail_memory(err);
    *c = (struct log_cutter){layout, .priority = find_place(layout, "priority"),
                             .date = find_place(layout, "date")};
    for (size_t role = 0; role < ROLE_OTHER; role++)
        buf_add(&c->columns, &(struct log_column){role_names[role], find_place(layout, role_names[role])},
                sizeof(struct log_column));
    TRY(buf_check(&c->columns, err));
    if (column_at(c, ROLE_TIME)->place == NOWHERE)
        column_at(c, ROLE_TIME)->place = c->date == NOWHERE ? find_place(layout, "ts") : c->date;
    if (layout->log->cut == LOG_BY_HEADER)
        c->cell_count = count_cells(header_names(layout));
    if (patterns->fields)
        TRY(matcher_open(&c->fields, patterns->fields, err));
    return patterns->general ? matcher_open(&c->general, patterns->general, err) : OK;
}

void log_cutter_close(struct log_cutter *c)
{
    if (!c)
        return;
    matcher_close(c->fields);
    matcher_close(c->general);
    buf_free(&c->columns);
    buf_free(&c->cells);
    buf_free(&c->unquoted);
    free(c);
}

enum status log_cutter_want(struct log_cutter *c, const char *name, size_t *column, struct error *err)
{
    for (*column = 0; *column < BUF_COUNT(&c->columns, struct log_column); ++*column) {
        if (!strcmp(column_at(c, *column)->name, name)) {
            column_at(c, *column)->is_wanted = true;
            return OK;
        }
    }
    if (c->layout->log->cut == LOG_BY_JSON)
        return END;
    buf_add(&c->columns, &(struct log_column){name, find_place(c->layout, name)}, sizeof(struct log_column));
    return buf_check(&c->columns, err);
}

/* The first of the role's usual keys that the line has. Looking for its text first spares most walks. */
static enum status find_json_role(struct log_cutter *c, enum role role, struct error *err)
{
    struct slice *found = &column_at(c, role)->json;

    *found = (struct slice){0};
    for (const char *keys = role_keys[role]; *keys && !found->data;) {
        const struct slice path = list_take(&keys, '|');
        const uint8_t *dot = platform_memrchr(path.data, '.', path.size);
        const struct slice last = dot ? slice_between(dot + 1, path.data + path.size) : path;
        if (platform_memmem(c->line.data, c->line.size, last.data, last.size))
            TRY(json_find(c->line, path, found, &c->unquoted, err));
        if (found->size && (found->data[0] == '{' || found->data[0] == '['))
            *found = (struct slice){0};
    }
    return OK;
}

static enum status cut_json(struct log_cutter *c, struct error *err)
{
    for (enum role role = ROLE_TIME; role < ROLE_OTHER; role++)
        if (column_at(c, role)->is_wanted || (role == ROLE_MESSAGE && column_at(c, ROLE_LEVEL)->is_wanted))
            TRY(find_json_role(c, role, err));
    return OK;
}

static enum status cut_cells(struct log_cutter *c, struct error *err)
{
    const bool tabs = has_tabs(c->line);

    c->cells.size = 0;
    if (c->line.size && c->line.data[0] == '#')
        return fail(err, "the log goes on with other fields; split it here");
    for (struct slice row = c->line; row.data;) {
        const struct slice cell = next_cell(&row, tabs);
        buf_add(&c->cells, &cell, sizeof cell);
    }
    TRY(buf_check(&c->cells, err));
    return BUF_COUNT(&c->cells, struct slice) == c->cell_count ? OK : END;
}

static enum status cut_in_format(struct log_cutter *c, struct error *err)
{
    switch (c->layout->log->cut) {
    case LOG_BY_PATTERN:
        return c->fields ? matcher_search(c->fields, c->line, err) : END;
    case LOG_BY_PAIRS:
        return pair_starts(c->line) ? OK : END;
    case LOG_BY_JSON:
        return json_starts_object(c->line) ? cut_json(c, err) : END;
    default:
        return cut_cells(c, err);
    }
}

enum status log_cutter_cut(struct log_cutter *c, struct slice body, struct slice *json, struct error *err)
{
    c->body = body;
    c->line = log_take_line(&body, c->layout->delimiters.terminator);

    enum status status = cut_in_format(c, err);
    c->is_own = status == OK;
    *json = (struct slice){c->line.data, c->is_own ? c->line.size : 0};
    c->stamp =
        c->is_own && c->fields ? matcher_group(c->fields, column_at(c, ROLE_TIME)->place) : (struct slice){0};
    if (status == END && c->general && c->line.size &&
        (status = matcher_search(c->general, c->line, err)) == OK)
        c->stamp = matcher_group(c->general, 1);
    return status;
}

static struct slice find_role_pair(struct slice line, enum role role, struct buf *scratch)
{
    struct slice value = {0};

    for (const char *keys = role_keys[role]; *keys && !value.data;) {
        const struct slice key = list_take(&keys, '|');
        if (key.size > 1 || role == ROLE_TIME)
            value = pair_find(line, key, false, scratch);
    }
    return value;
}

static struct slice later_lines(const struct log_cutter *c)
{
    return slice_from(c->body, c->line.size);
}

static struct slice find_later_line(const struct log_cutter *c, struct slice name)
{
    for (struct slice rest = later_lines(c); rest.size;) {
        const struct slice line = log_take_line(&rest, c->layout->delimiters.terminator);
        if (slice_starts_with(line, name) && slice_starts_with(slice_from(line, name.size), slice_of(": ")))
            return slice_from(line, name.size + 2);
    }
    return (struct slice){0};
}

/* A group or a field. A dash stands for none. */
static struct slice value_at(const struct log_cutter *c, size_t place)
{
    if (!c->is_own || place == NOWHERE)
        return (struct slice){0};
    if (c->fields)
        return matcher_group(c->fields, place);

    const struct slice cell = BUF_ITEMS(&c->cells, struct slice)[place];
    return (struct slice){
        cell.data,
        slice_equal(cell, slice_of("-")) || slice_equal(cell, slice_of("(empty)")) ? 0 : cell.size};
}

static struct slice joined(struct slice first, const char *between, struct slice second, struct buf *scratch)
{
    buf_set(scratch, first);
    buf_add_slice(scratch, slice_of(between));
    buf_add_slice(scratch, second);
    return scratch->failed ? first : buf_slice(scratch);
}

/* What the format itself gives for a role. */
static struct slice stated_value(struct log_cutter *c, enum role role)
{
    const enum log_cut cut = c->layout->log->cut;

    if (c->is_own && cut == LOG_BY_JSON)
        return json_value(column_at(c, role)->json, &c->unquoted);
    return c->is_own && cut == LOG_BY_PAIRS ? find_role_pair(c->line, role, &c->unquoted)
                                            : value_at(c, column_at(c, role)->place);
}

/* For a record whose format gives no message: what follows its stamp and its level. */
static struct slice find_message(const struct log_cutter *c, enum level *level)
{
    struct slice before = {c->body.data, c->stamp.data ? (size_t)(c->stamp.data - c->body.data) : 0};
    struct slice after = slice_from(c->body, before.size + c->stamp.size);

    *level = level_find(&before);
    if (!*level && c->stamp.data)
        *level = level_find(&after);
    if (c->is_own && c->layout->log->is_prose)
        return c->body;
    return c->stamp.data ? without_joint(after) : after;
}

static struct slice message_of(struct log_cutter *c, struct buf *scratch)
{
    const struct slice stated = stated_value(c, ROLE_MESSAGE);

    if (!stated.data)
        return find_message(c, &(enum level){0});
    if (c->fields)
        return slice_between(stated.data, c->body.data + c->body.size);
    return later_lines(c).size ? joined(stated, "", later_lines(c), scratch) : stated;
}

/* A message may be a record of another log, as in a container's. Java's own logger has two lines. */
static enum level level_within(struct log_cutter *c, struct slice message, struct buf *scratch)
{
    struct slice second = slice_from(later_lines(c), MIN(later_lines(c).size, 1));
    struct slice value = {0};
    enum level level = LEVEL_NONE;

    for (const char *keys = LEVEL_KEYS; message.size && message.data[0] == '{' && *keys && !value.data;)
        if (json_find(slice_trim(message), list_take(&keys, '|'), &value, scratch, &(struct error){0}) ==
            FAILED)
            return LEVEL_NONE;
    if (value.data)
        return level_of(json_value(value, scratch));
    if (message.size && !(level = level_find(&(struct slice){message.data, message.size})) &&
        memchr(message.data, '=', message.size))
        level = level_of(find_role_pair(message, ROLE_LEVEL, scratch));
    if (!level && second.size > 1 && second.data[1] < 'a') {
        const uint8_t *colon = memchr(second.data, ':', MIN(second.size, 8));
        level = colon && colon > second.data + 2 ? level_of(slice_between(second.data, colon)) : LEVEL_NONE;
    }
    return level;
}

static struct slice level_value(struct log_cutter *c, struct buf *scratch)
{
    const struct slice stated = stated_value(c, ROLE_LEVEL);
    const struct slice priority = c->fields ? value_at(c, c->priority) : (struct slice){0};
    enum level level = LEVEL_NONE;
    uint8_t severity = 0;

    if (c->fields && stated.size == 1 && !is_letter(stated.data[0])) /* as Redis has them */
        return level_name(stated.data[0] == '#'   ? LEVEL_WARN
                          : stated.data[0] == '*' ? LEVEL_NOTICE
                                                  : LEVEL_DEBUG);
    if (stated.size) {
        level = level_of(stated);
        return level ? level_name(level) : stated;
    }
    for (size_t i = 0; i < priority.size; i++)
        severity = (uint8_t)((severity * 10 + priority.data[i] - '0') % 8);
    if (priority.size)
        return level_name(level_of((struct slice){&(const uint8_t){(uint8_t)('0' + severity)}, 1}));
    if (c->layout->log->cut == LOG_BY_HEADER || (c->is_own && c->layout->log->has_no_level))
        return level_name(LEVEL_NONE);

    struct slice message = stated_value(c, ROLE_MESSAGE);
    const bool lies_in_line = !message.data || c->fields;
    if (!message.data)
        message = find_message(c, &level);
    if (lies_in_line)
        message.size = c->line.size - MIN(c->line.size, (size_t)(message.data - c->line.data));
    return level_name(level ? level : level_within(c, message, scratch));
}

/* The date, where the format has it apart from the time of day. */
static struct slice date_of(const struct log_cutter *c, struct slice time, struct buf *scratch)
{
    if (c->is_own && c->layout->log->cut == LOG_BY_PAIRS && time.size > 2 && time.data[2] == ':')
        return pair_find(c->line, slice_of("date"), false, scratch);
    return value_at(c, c->date == column_at(c, ROLE_TIME)->place ? NOWHERE : c->date);
}

static struct slice time_of(struct log_cutter *c, struct buf *scratch)
{
    const struct slice stated = c->stamp.data ? c->stamp : stated_value(c, ROLE_TIME);
    const struct slice date = date_of(c, stated, scratch);

    return date.size && date.data != stated.data && date.data != scratch->data && stated.size
               ? joined(date, " ", stated, scratch)
               : stated;
}

struct slice log_cutter_value(struct log_cutter *c, size_t column, struct buf *scratch)
{
    const struct log_column *wanted = column_at(c, column);
    struct slice value;

    if (column < ROLE_OTHER)
        value = (column == ROLE_TIME ? time_of : column == ROLE_LEVEL ? level_value : message_of)(c, scratch);
    else if (wanted->place != NOWHERE)
        value = value_at(c, wanted->place);
    else if (!(value = pair_find(c->line, slice_of(wanted->name),
                                 !c->is_own || c->layout->log->cut != LOG_BY_PAIRS, scratch))
                  .data)
        value = find_later_line(c, slice_of(wanted->name));
    scratch->failed |= c->unquoted.failed;
    return value;
}

static bool json_has(struct slice line, struct slice path, struct buf *scratch)
{
    struct slice value;
    struct error ignored;

    return json_find(line, path, &value, scratch, &ignored) == OK && value.data;
}

bool log_name_is_role(struct slice name)
{
    return role_named(name) != ROLE_OTHER;
}

bool log_line_has(const struct log_format *format, struct slice line, struct slice name, bool by_usual_keys)
{
    const enum role role = role_named(name);
    struct buf scratch = {0};
    bool has = format->cut == LOG_BY_JSON ? json_has(line, name, &scratch)
                                          : pair_find(line, name, true, &scratch).data != NULL;

    for (const char *keys = by_usual_keys && role != ROLE_OTHER ? role_keys[role] : ""; *keys && !has;)
        has = json_has(line, list_take(&keys, '|'), &scratch);
    buf_free(&scratch);
    return has;
}
