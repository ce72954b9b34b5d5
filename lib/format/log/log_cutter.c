#include "format/log/log_cutter.h"

#include "format/escapes.h"
#include "format/json/json.h"
#include "format/log/cells.h"
#include "format/log/layers.h"
#include "format/log/pairs.h"
#include "format/log/parts.h"
#include "format/log/scales.h"
#include "types/level.h"

#define NOWHERE SIZE_MAX

static const char *const role_names[] = {"time", "level", "message"};

/* The first three are the roles. */
struct log_column {
    const char *name;
    bool is_wanted;
    size_t cell;      /* under a header; or NOWHERE */
    size_t extracted; /* its group in the user's pattern; or 0 */
    struct {
        const struct log_format *format;
        size_t group;
    } places[MOST_LAYERS]; /* as they last were */
};

struct log_cutter {
    struct layers layers;
    const struct log_format *untimed;
    struct buf columns; /* struct log_column */
    struct buf names;   /* struct slice: of a header */
    struct buf cells;   /* and the record's under them */
    size_t date;        /* among those */
    struct pattern *extract;
    struct matcher *extractor;
    bool extracts;      /* a column of that is wanted */
    bool has_extracted; /* from this record */
    struct buf message;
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

bool log_name_is_role(struct slice name)
{
    return role_named(name) != ROLE_OTHER;
}

static void list_column(struct layout *layout, struct slice name)
{
    if (layout->name_count < ROLE_OTHER || !log_name_is_role(name))
        layout_add_name(layout, name);
}

enum status log_list_columns(struct layout *layout, struct error *err)
{
    const struct pattern *fields = NULL;
    struct buf names = {0};

    for (size_t role = 0; role < ROLE_OTHER; role++)
        list_column(layout, slice_of(role_names[role]));
    if (layout->log->fields && !log_is_general(layout->log))
        TRY(log_format_pattern(layout->log, LOG_FIELDS, &fields, err));
    for (size_t group = 1; fields && group <= pattern_group_count(fields); group++)
        list_column(layout, slice_of(pattern_group_name(fields, group)));
    if (layout->log->cut == LOG_BY_HEADER)
        cells_of_header(layout, &names);
    for (size_t i = 0; i < BUF_COUNT(&names, struct slice); i++)
        list_column(layout, BUF_ITEMS(&names, struct slice)[i]);
    layout->names.text.failed |= names.failed;
    buf_free(&names);
    return buf_check(&layout->names.text, err);
}

static size_t cell_named(const struct log_cutter *c, const char *name)
{
    for (size_t i = 0; i < BUF_COUNT(&c->names, struct slice); i++)
        if (slice_equal(BUF_ITEMS(&c->names, struct slice)[i], slice_of(name)))
            return i;
    return NOWHERE;
}

static void add_column(struct log_cutter *c, const char *name)
{
    struct log_column column = {name, .cell = cell_named(c, name)};

    for (size_t group = 1; c->extract && group <= pattern_group_count(c->extract); group++)
        column.extracted = strcmp(pattern_group_name(c->extract, group), name) ? column.extracted : group;
    buf_add(&c->columns, &column, sizeof column);
}

enum status log_cutter_open(struct log_cutter **cutter, const struct layout *layout, struct error *err)
{
    struct log_cutter *c = *cutter = calloc(1, sizeof *c);

    if (!c)
        return fail_memory(err);
    c->layers.layout = layout;
    TRY(log_format_named("untimed", &c->untimed, err));
    if (layout->log->cut == LOG_BY_HEADER)
        cells_of_header(layout, &c->names);
    for (size_t role = 0; role < ROLE_OTHER; role++)
        add_column(c, role_names[role]);
    TRY(buf_check(&c->names, err));
    TRY(buf_check(&c->columns, err));

    size_t *time = &column_at(c, ROLE_TIME)->cell;
    c->date = *time == NOWHERE ? NOWHERE : cell_named(c, "date");
    *time = *time == NOWHERE ? cell_named(c, "ts") : *time;
    *time = *time == NOWHERE ? cell_named(c, "date") : *time;
    if (!layout->format.extract)
        return OK;
    TRY(pattern_compile(&c->extract, slice_of(layout->format.extract), CASE_MATTERS, err));
    return matcher_open(&c->extractor, c->extract, err);
}

void log_cutter_close(struct log_cutter *c)
{
    if (!c)
        return;
    layers_free(&c->layers);
    buf_free(&c->columns);
    buf_free(&c->names);
    buf_free(&c->cells);
    buf_free(&c->message);
    matcher_close(c->extractor);
    pattern_free(c->extract);
    free(c);
}

enum status log_cutter_want(struct log_cutter *c, const char *name, size_t *column, struct error *err)
{
    const size_t count = BUF_COUNT(&c->columns, struct log_column);

    for (*column = 0; *column < count && strcmp(column_at(c, *column)->name, name) != 0;)
        ++*column;
    if (*column == count)
        add_column(c, name);
    TRY(buf_check(&c->columns, err));
    column_at(c, *column)->is_wanted = true;
    c->extracts |= column_at(c, *column)->extracted > 0;
    return OK;
}

bool log_cutter_wants(const struct log_cutter *c, size_t column)
{
    return column_at(c, column)->is_wanted;
}

static struct slice joined(struct slice first, const char *between, struct slice second, struct buf *scratch)
{
    buf_set(scratch, first);
    buf_add_slice(scratch, slice_of(between));
    buf_add_slice(scratch, second);
    return scratch->failed ? first : buf_slice(scratch);
}

static struct slice cell_at(const struct log_cutter *c, size_t cell)
{
    return cell < BUF_COUNT(&c->cells, struct slice) ? BUF_ITEMS(&c->cells, struct slice)[cell]
                                                     : (struct slice){0};
}

static struct slice stated_value(struct log_cutter *c, struct layer *l, enum role role, struct slice *key)
{
    return layer_is(l, LOG_BY_HEADER) ? cell_at(c, column_at(c, role)->cell)
                                      : layer_states(&c->layers, l, role, key);
}

/* For a line whose format gives no message: what follows its stamp and its level. */
static struct slice find_message(const struct layer *l, enum level *level)
{
    const struct slice stamp =
        layer_is(l, LOG_BY_PATTERN) ? l->groups[l->places[ROLE_TIME]] : (struct slice){0};
    struct slice before = {l->body.data, stamp.data ? (size_t)(stamp.data - l->body.data) : 0};
    struct slice after = slice_from(l->body, before.size + stamp.size);

    *level = level_find(&before);
    if (!*level && stamp.data)
        *level = level_find(&after);
    if (l->format && l->format->is_prose)
        return l->body;
    return stamp.data ? without_joint(after) : after;
}

/* An access log's line has no message but itself. */
static struct slice message_of(struct log_cutter *c, struct layer *l, struct buf *scratch)
{
    struct layer *inner = layer_within(&c->layers, l);

    if (inner)
        return inner->format && !inner->format->has_no_level ? message_of(c, inner, scratch) : inner->body;

    const struct slice stated = stated_value(c, l, ROLE_MESSAGE, &(struct slice){0});
    if (!stated.data)
        return find_message(l, &(enum level){0});
    if (layer_is(l, LOG_BY_PATTERN))
        return slice_between(stated.data, l->body.data + l->body.size);
    return later_lines(l).size ? joined(stated, "", later_lines(l), scratch) : stated;
}

/* A message may be JSON or have pairs, and Java's own logger has two lines. */
static enum level level_within(const struct layer *l, struct slice message, struct buf *scratch)
{
    const struct slice second = slice_from(later_lines(l), MIN(later_lines(l).size, 1));
    struct slice value = {0};
    struct slice key = {0};
    enum level level = LEVEL_NONE;

    if (message.size && message.data[0] == '{' &&
        role_in_json(slice_trim(message), ROLE_LEVEL, &key, &value, scratch, &(struct error){0}) == FAILED)
        return LEVEL_NONE;
    if (value.data)
        value = json_value(value, scratch);
    else if (message.size && !(level = level_find(&(struct slice){message.data, message.size})) &&
             memchr(message.data, '=', message.size))
        value = role_in_pairs(message, ROLE_LEVEL, &key, scratch);
    if (value.size)
        level = level_of(level_on_scale(message, key, value));
    if (!level && second.size > 1 && second.data[1] < 'a') {
        const uint8_t *colon = memchr(second.data, ':', MIN(second.size, 8));
        level = colon && colon > second.data + 2 ? level_of(slice_between(second.data, colon)) : LEVEL_NONE;
    }
    return level;
}

/* Returns false if the format has nothing to say about it. */
static bool states_level(struct log_cutter *c, struct layer *l, struct slice *level)
{
    struct slice key = {0};
    const struct slice stated = stated_value(c, l, ROLE_LEVEL, &key);
    const struct slice priority = layer_is(l, LOG_BY_PATTERN) && l->places[ROLE_OTHER]
                                      ? l->groups[l->places[ROLE_OTHER]]
                                      : (struct slice){0};
    uint8_t severity = 0;

    for (size_t i = 0; i < priority.size; i++)
        severity = (uint8_t)((severity * 10 + priority.data[i] - '0') % 8);
    if (layer_is(l, LOG_BY_PATTERN) && stated.size == 1 && !is_letter(stated.data[0])) /* as Redis has them */
        *level = level_name(stated.data[0] == '#'   ? LEVEL_WARN
                            : stated.data[0] == '*' ? LEVEL_NOTICE
                                                    : LEVEL_DEBUG);
    else if (stated.size)
        *level = level_on_scale(l->line, key, stated);
    else if (priority.size)
        *level = level_name(level_of((struct slice){&(const uint8_t){(uint8_t)('0' + severity)}, 1}));
    else
        return (*level = level_by_default(l->line)).size;
    return true;
}

static struct slice level_in_words(struct log_cutter *c, struct layer *l, struct buf *scratch)
{
    struct slice message = stated_value(c, l, ROLE_MESSAGE, &(struct slice){0});
    const bool lies_in_line = !message.data || layer_is(l, LOG_BY_PATTERN);
    enum level level = LEVEL_NONE;

    if (!message.data)
        message = find_message(l, &level);
    if (lies_in_line)
        message.size = l->line.size - MIN(l->line.size, (size_t)(message.data - l->line.data));
    return level_name(level ? level : level_within(l, message, scratch));
}

/* An envelope often has one level for all its lines, so that of a line in a format comes first. */
static struct slice level_value(struct log_cutter *c, struct layer *l, struct buf *scratch)
{
    struct layer *inner = layer_within(&c->layers, l);
    struct slice level = inner && inner->format ? level_value(c, inner, scratch) : (struct slice){0};

    if (level.size || states_level(c, l, &level) || (inner && inner->format) ||
        (l->format && l->format->has_no_level))
        return level;
    return level_in_words(c, inner ? inner : l, scratch);
}

/* A crash, or a library with a logger of its own, writes lines without a stamp under any record. */
static struct slice highest_level(struct log_cutter *c, struct layer *l, struct buf *scratch)
{
    struct slice level = level_value(c, l, scratch);
    struct slice groups[LOG_MOST_GROUPS];

    for (struct slice rest = later_lines(l); rest.size && !(l->format && l->format->is_block);) {
        const struct slice line = log_take_line(&rest, c->layers.layout->delimiters.terminator);
        if (line.size && is_letter(line.data[0]) &&
            log_line_cut(&c->layers.recognizer, c->untimed, line, groups, &(struct error){0}) == OK &&
            level_of(groups[1]) > MAX(level_of(level), LEVEL_NOTICE))
            level = level_name(level_of(groups[1]));
    }
    return level;
}

/* The date, where the format has it apart from the time of day. */
static struct slice date_of(const struct log_cutter *c, const struct layer *l, struct slice time,
                            struct buf *scratch)
{
    if (layer_is(l, LOG_BY_HEADER))
        return c->date == NOWHERE ? cells_date(c->layers.layout) : cell_at(c, c->date);
    return layer_is(l, LOG_BY_PAIRS) && time.size > 2 && time.data[2] == ':'
               ? pair_find(l->line, slice_of("date"), false, scratch)
               : (struct slice){0};
}

static struct slice time_of(struct log_cutter *c, struct layer *l, struct buf *scratch)
{
    const struct slice stated = stated_value(c, l, ROLE_TIME, &(struct slice){0});

    if (!stated.size)
        return layer_within(&c->layers, l) ? time_of(c, l + 1, scratch) : stated;

    const struct slice date = date_of(c, l, stated, scratch);
    return date.size && date.data != stated.data && date.data != scratch->data
               ? joined(date, " ", stated, scratch)
               : stated;
}

/* Returns false if the format has no such field. */
static bool find_field(struct log_cutter *c, struct layer *l, struct log_column *column, struct slice *value,
                       struct buf *scratch)
{
    const size_t depth = (size_t)(l - c->layers.all);

    if (!l->format)
        return false;
    if (layer_is(l, LOG_BY_JSON)) {
        if (json_find(l->json, slice_of(column->name), value, scratch, &(struct error){0}) == FAILED)
            *value = (struct slice){0};
        return (*value = json_value(*value, scratch)).data;
    }
    if (column->places[depth].format != l->format) {
        column->places[depth].format = l->format;
        column->places[depth].group = group_named(l->format, column->name);
    }
    if (layer_is(l, LOG_BY_HEADER) ? column->cell == NOWHERE : !column->places[depth].group)
        return false;
    *value = layer_is(l, LOG_BY_HEADER) ? cell_at(c, column->cell) : l->groups[column->places[depth].group];
    if (escapes_may_be_in(*value, l->format->escapes)) {
        escapes_decode(*value, l->format->escapes, scratch);
        *value = buf_slice(scratch);
    }
    return true;
}

static struct slice find_in_text(const struct log_cutter *c, const struct layer *l, struct slice name,
                                 struct buf *scratch)
{
    const uint8_t terminator = c->layers.layout->delimiters.terminator;
    struct slice value = pair_find(l->line, name, l != c->layers.all || !layer_is(l, LOG_BY_PAIRS), scratch);

    for (struct slice rest = l->format && l->format->is_block ? l->body : later_lines(l);
         !value.data && rest.size;) {
        const struct slice line = log_take_line(&rest, terminator);
        if (slice_starts_with(line, name) && slice_starts_with(slice_from(line, name.size), slice_of(": ")))
            value = slice_from(line, name.size + 2);
    }
    for (struct slice rest = l->body; !value.data && rest.size;)
        value = label_find(log_take_line(&rest, terminator), name, scratch);
    return value;
}

/* Text is searched in the innermost copy of it, and then in what is around that. */
static struct slice other_value(struct log_cutter *c, struct log_column *column, struct buf *scratch)
{
    struct layer *l = c->layers.all;
    struct slice value = {0};

    if (column->extracted)
        return c->has_extracted ? matcher_group(c->extractor, column->extracted) : value;
    if (l->format && log_key_has_parts(l->format, column->name) && l->format->is_part(l->line) &&
        layer_within(&c->layers, l))
        return joined(l[1].body, "\n", value, scratch);
    for (; !find_field(c, l, column, &value, scratch); l++) {
        if (layer_within(&c->layers, l))
            continue;
        for (size_t i = (size_t)(l - c->layers.all) + 1; !value.data && i--;)
            if ((!i || c->layers.all[i].is_copy) && !layer_is(c->layers.all + i, LOG_BY_JSON))
                value = find_in_text(c, c->layers.all + i, slice_of(column->name), scratch);
        break;
    }
    return value;
}

struct slice log_cutter_value(struct log_cutter *c, size_t column, struct buf *scratch)
{
    const struct slice value = column >= ROLE_OTHER
                                   ? other_value(c, column_at(c, column), scratch)
                                   : (column == ROLE_TIME    ? time_of
                                      : column == ROLE_LEVEL ? highest_level
                                                             : message_of)(c, c->layers.all, scratch);

    scratch->failed |= c->layers.unquoted.failed;
    return value;
}

static enum status cut_cells(struct log_cutter *c, struct layer *l, struct error *err)
{
    if (l->line.size && l->line.data[0] == '#')
        return fail(err, "the log goes on with other fields or on another date; split it here");
    cells_of_line(l->line, &c->cells);
    TRY(buf_check(&c->cells, err));
    return c->cells.size == c->names.size ? OK : layers_read_otherwise(&c->layers, err);
}

/* The message is copied, since the groups must outlast other columns. */
static enum status extract(struct log_cutter *c, struct error *err)
{
    const struct slice message = message_of(c, c->layers.all, &c->message);

    if (message.data != c->message.data)
        buf_set(&c->message, message);
    if (!buf_reserve(&c->message, 1))
        return fail_memory(err);

    const enum status status = matcher_search(c->extractor, buf_slice(&c->message), err);
    c->has_extracted = status == OK;
    return status;
}

enum status log_cutter_cut(struct log_cutter *c, struct slice body, struct slice *json, struct error *err)
{
    struct layer *l = c->layers.all;
    enum status status = layers_begin(&c->layers, body, err);

    if (status == OK && layer_is(l, LOG_BY_HEADER))
        status = cut_cells(c, l, err);
    for (enum role role = ROLE_TIME; status == OK && layer_is(l, LOG_BY_JSON) && role < ROLE_OTHER; role++)
        if (column_at(c, role)->is_wanted)
            status = layer_require_role(&c->layers, role, err);
    if (status != FAILED && c->extracts)
        TRY(extract(c, err));
    *json = (struct slice){l->json.data, layer_is(l, LOG_BY_JSON) ? l->json.size : 0};
    return status;
}

bool log_cutter_mend(struct log_cutter *c, struct slice *json)
{
    const bool has_mended = layer_mend(c->layers.all);

    *json = c->layers.all->json;
    return has_mended;
}

bool log_cutter_has_more(const struct log_cutter *c)
{
    return !layer_is(c->layers.all, LOG_BY_JSON) || c->layers.all->format->is_envelope;
}

bool log_json_has(struct slice line, struct slice name)
{
    struct buf scratch = {0};
    struct slice value;
    struct error ignored;
    const enum status status =
        log_name_is_role(name)
            ? role_in_json(line, role_named(name), &(struct slice){0}, &value, &scratch, &ignored)
            : json_find(line, name, &value, &scratch, &ignored);

    buf_free(&scratch);
    return status == OK && value.data;
}
