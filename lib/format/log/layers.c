#include "format/log/layers.h"

#include "format/json/json.h"
#include "format/log/log_patterns.h"
#include "format/log/pairs.h"
#include "format/log/parts.h"

static const char *const role_keys[] = {TIME_KEYS, LEVEL_KEYS, MESSAGE_KEYS};

void layers_free(struct layers *s)
{
    recognizer_close(&s->recognizer);
    for (size_t i = 0; i < MOST_LAYERS; i++) {
        buf_free(&s->all[i].copy);
        buf_free(&s->all[i].mended);
    }
    buf_free(&s->unquoted);
}

size_t group_named(const struct log_format *format, const char *name)
{
    const struct pattern *fields;

    if (!format->fields || log_is_general(format))
        return format->fields && !strcmp(name, "time");
    if (log_format_pattern(format, LOG_FIELDS, &fields, &(struct error){0}) == OK)
        for (size_t group = 1; group <= pattern_group_count(fields); group++)
            if (!strcmp(pattern_group_name(fields, group), name))
                return group;
    return 0;
}

/* Looking for a key's text first spares most walks. */
enum status role_in_json(struct slice line, enum role role, struct slice *key, struct slice *value,
                         struct buf *scratch, struct error *err)
{
    *value = (struct slice){0};
    for (const char *keys = role_keys[role]; *keys && !value->data;) {
        *key = list_take(&keys, '|');

        const uint8_t *dot = platform_memrchr(key->data, '.', key->size);
        const struct slice last = dot ? slice_between(dot + 1, key->data + key->size) : *key;
        if (platform_memmem(line.data, line.size, last.data, last.size))
            TRY(json_find(line, *key, value, scratch, err));
        if (value->size && (value->data[0] == '{' || value->data[0] == '[' ||
                            (role == ROLE_TIME && slice_equal(*value, slice_of("\"0\"")))))
            *value = (struct slice){0};
    }
    return OK;
}

struct slice role_in_pairs(struct slice line, enum role role, struct slice *key, struct buf *scratch)
{
    struct slice value = {0};

    for (const char *keys = role_keys[role]; *keys && !value.data;)
        if ((*key = list_take(&keys, '|')).size > 1 || role == ROLE_TIME)
            value = pair_find(line, *key, false, scratch);
    return value;
}

bool layer_mend(struct layer *l)
{
    if (!layer_is(l, LOG_BY_JSON) || l->json.data != l->line.data || !json_mend(l->line, &l->mended))
        return false;
    l->json = buf_slice(&l->mended);
    return true;
}

/* A line of JSON keeps what has been found in it where a pattern's has its first groups. */
static enum status find_json_role(struct layers *s, struct layer *l, enum role role, struct error *err)
{
    struct slice *found = l->groups + 2 * (size_t)role;

    if (found->data || role_in_json(l->json, role, found, found + 1, &s->unquoted, err) == OK)
        return OK;
    return layer_mend(l) ? role_in_json(l->json, role, found, found + 1, &s->unquoted, err) : FAILED;
}

struct slice layer_states(struct layers *s, struct layer *l, enum role role, struct slice *key)
{
    if (layer_is(l, LOG_BY_PATTERN))
        return l->places[role] ? l->groups[l->places[role]] : (struct slice){0};
    if (layer_is(l, LOG_BY_PAIRS))
        return role_in_pairs(l->line, role, key, &s->unquoted);
    if (!layer_is(l, LOG_BY_JSON) || find_json_role(s, l, role, &(struct error){0}) == FAILED)
        return (struct slice){0};
    *key = l->groups[2 * (size_t)role];
    if (role == ROLE_MESSAGE && !l->groups[2 * (size_t)role + 1].data && s->layout->log->has_byte_lists)
        return message_in_bytes(l->json, &s->unquoted);
    return json_value(l->groups[2 * (size_t)role + 1], &s->unquoted);
}

static enum status read_as(struct layers *s, struct layer *l, const struct log_format *format,
                           struct error *err)
{
    static const char *const placed[] = {"time", "level", "message", "priority"};
    enum status status = OK;

    if (format->cut == LOG_BY_PATTERN)
        status = log_line_cut(&s->recognizer, format, format->is_block ? l->body : l->line, l->groups, err);
    else if (format->cut != LOG_BY_HEADER)
        status = (format->cut == LOG_BY_JSON ? json_starts_object : pair_starts)(l->line) ? OK : END;
    if (status != OK)
        return status;
    l->format = format;
    if (format->cut == LOG_BY_JSON)
        memset(l->groups, 0, sizeof *l->groups * 2 * ROLE_OTHER);
    for (size_t i = 0; l->placed != format && i < COUNT_OF(placed); i++)
        l->places[i] = group_named(format, placed[i]);
    l->placed = format;
    return OK;
}

/* What only starts like JSON is a line like any other. */
static enum status read_as_foreign(struct layers *s, struct layer *l, enum log_setting setting,
                                   struct error *err)
{
    const struct log_format *format;
    enum status status = log_line_is_foreign(&s->recognizer, s->layout->log, setting, l->line, &format, err);

    if (status != OK || (status = read_as(s, l, format, err)) != OK || format->cut != LOG_BY_JSON)
        return status;
    do {
        if (json_find(l->json, (struct slice){0}, &(struct slice){0}, &s->unquoted, err) == OK)
            return OK;
    } while (layer_mend(l));
    l->format = NULL;
    return END;
}

static void set_body(const struct layers *s, struct layer *l, struct slice body)
{
    l->format = NULL;
    l->body = body;
    l->json = l->line = body.size ? log_take_line(&body, s->layout->delimiters.terminator) : body;
}

enum status layers_read_otherwise(struct layers *s, struct error *err)
{
    s->all->format = NULL;
    return read_as_foreign(s, s->all, LOG_AMONG_OTHERS, err);
}

enum status layers_begin(struct layers *s, struct slice body, struct error *err)
{
    const struct log_format *own = s->layout->log;
    struct layer *l = s->all;

    s->count = 1;
    set_body(s, l, without_hole(body));

    enum status status =
        own->yields && own->yields(l->line) ? read_as_foreign(s, l, LOG_NEAR_MISS, err) : END;
    if (status != END || (status = read_as(s, l, own, err)) != END)
        return status;
    TRY(status = log_line_opens(&s->recognizer, own, l->line, err));
    return read_as_foreign(s, l, status == OK ? LOG_NEAR_MISS : LOG_AMONG_OTHERS, err);
}

/* The message of one line, which the layer is left with. */
static struct slice part_of(struct layers *s, struct layer *l)
{
    struct slice part = layer_states(s, l, ROLE_MESSAGE, &(struct slice){0});

    if (!part.data)
        return part;
    if (layer_is(l, LOG_BY_PATTERN))
        return slice_between(part.data, l->line.data + l->line.size);
    return part.size && part.data[part.size - 1] == '\n'
               ? without_returns((struct slice){part.data, part.size - 1})
               : part;
}

/* Joins the parts or lines of a message, without their envelopes, and the lines after them. `inner` lends its
 * groups to each later part. */
static void copy_message(struct layers *s, struct layer *l, struct layer *inner)
{
    const uint8_t *end = l->body.data + l->body.size;
    struct slice last = l->line;
    struct slice rest = l->body;

    buf_set(&inner->copy, part_of(s, l));
    log_take_line(&rest, s->layout->delimiters.terminator);
    while (rest.size && l == s->all && l->format == s->layout->log && l->format->continues) {
        set_body(s, inner, log_take_line(&rest, s->layout->delimiters.terminator));
        if (!l->format->continues(last, inner->line) ||
            read_as(s, inner, l->format, &(struct error){0}) != OK)
            break;
        buf_add(&inner->copy, &s->layout->delimiters.terminator, !l->format->is_part);
        buf_add_slice(&inner->copy, part_of(s, inner));
        last = inner->line;
    }
    buf_add_slice(&inner->copy, slice_between(last.data + last.size, end));
    s->unquoted.failed |= !buf_reserve(&inner->copy, 1);
}

/* As kubectl logs --timestamps puts one before JSON or logfmt. NULL data for any other line. */
static struct slice after_added_stamp(const struct layer *l)
{
    if (!l->format->may_be_added || l->groups[1].data != l->line.data)
        return (struct slice){0};

    const struct slice rest = slice_from(l->line, MIN(l->groups[1].size + 1, l->line.size));
    const bool is_json = rest.size > 1 && rest.data[0] == '{' && rest.data[1] == '"';
    return is_json || (rest.size && rest.data[0] >= 'a' && pair_starts(rest) &&
                       platform_memmem(rest.data, rest.size, "level=", strlen("level=")))
               ? rest
               : (struct slice){0};
}

struct layer *layer_within(struct layers *s, struct layer *l)
{
    struct layer *inner = l + 1;

    if (!l->format || inner == s->all + MOST_LAYERS)
        return NULL;
    if (inner < s->all + s->count)
        return inner;

    const struct slice message =
        l->format->is_envelope ? layer_states(s, l, ROLE_MESSAGE, &(struct slice){0}) : after_added_stamp(l);
    if (!message.data)
        return NULL;
    if ((inner->is_copy = layer_is(l, LOG_BY_JSON) || (l->format->continues && later_lines(l).size)))
        copy_message(s, l, inner);
    set_body(s, inner,
             inner->is_copy ? buf_slice(&inner->copy)
                            : slice_between(message.data, l->body.data + l->body.size));
    read_as_foreign(s, inner, LOG_ENCLOSED, &(struct error){0});
    s->count++;
    return inner;
}

enum status layer_require_role(struct layers *s, enum role role, struct error *err)
{
    return layer_is(s->all, LOG_BY_JSON) ? find_json_role(s, s->all, role, err) : OK;
}
