/*
 * Cuts the values of chosen columns out of records, in any syntax. Each thread has its own cutter.
 *
 * Call order: cutter_open; cutter_want for each column; then for each record cutter_cut and any number of
 * cutter_value.
 */
#ifndef FORMAT_CUTTER_H
#define FORMAT_CUTTER_H

#include "format/csv/csv.h"
#include "format/layout.h"
#include "format/piece.h"
#include "types/spec.h"

/* The handles from here on, but for WHOLE_RECORD, are a log's own columns. */
#define FIRST_LOG_COLUMN (SIZE_MAX / 2)
#define NO_COLUMN (FIRST_LOG_COLUMN - 1) /* one that every record lacks */

enum flaw {
    FLAW_NONE,
    FLAW_UNMATCHED,  /* by the pattern, or the log's format */
    FLAW_UNFINISHED, /* it ends with a part of a container's line that is not the last */
};

struct cutter {
    const struct layout *layout;
    bool is_simple;  /* a value is a separated field, less any quotes */
    bool only_trims; /* or that, and less the blanks around it */
    struct slice body;
    size_t wanted; /* fields to find */
    size_t found;
    size_t most;          /* a row with more fields than this needs a closer look */
    const uint32_t *ends; /* of the fields, counted from `bias` bytes before the record */
    uint32_t bias;
    const struct splitter
        *splitter; /* optional: if it has marked a record's fields, they are not looked for */
    struct buf own_ends;
    struct buf paths; /* struct json_path */
    struct json_shape *shape;
    struct buf path_states;
    struct names path_names;
    struct matcher *matcher;
    struct log_cutter *log; /* once a log's column is wanted by name */
    size_t
        log_fields; /* then `wanted` is 0, so that cutter_cut takes the slow way, and this counts instead */
    size_t log_columns;
    enum flaw flaw;  /* of this record */
    bool is_void;    /* see cutter_make_void */
    struct buf held; /* see cutter_hold */
    struct buf held_copies;
    size_t held_row; /* from 1; 0 while the values come from the last cut */
    struct buf scratch;
    struct buf members; /* scratch space for fields.h */
};

enum status cutter_open(struct cutter *c, const struct layout *layout, struct error *err);
void cutter_close(struct cutter *c);

/* Asks for a column by name, or by its number if `name` is NULL; 0 is the whole record. Sets the handle for
 * cutter_value. */
enum status cutter_want(struct cutter *c, const char *name, size_t number, size_t *column, struct error *err);

/* Whether the file lacks a column that it may lack. */
static inline bool key_is_absent(const struct layout *layout, const struct key *key)
{
    return key->is_optional && key->name && layout_has_positions(layout) && layout->name_count &&
           !layout_has_column(layout, key->name);
}

/* As cutter_want, for a key's column. */
enum status cutter_want_key(struct cutter *c, const struct key *key, size_t *column, struct error *err);

/* From now on, takes the fields of the splitter's current record from that, where it has any use for them. */
static inline void cutter_follow(struct cutter *c, struct splitter *s)
{
    c->splitter = s;
    s->wants_fields |= c->wanted > 0;
}

/* `body` is a padded record without its line end. The caller adds the line to an error. */
enum status cutter_cut_slowly(struct cutter *c, struct slice body, struct error *err);

/* Fails if the row has a value beyond its header's last name. */
enum status cutter_require_width(const struct cutter *c, struct error *err);

static inline void cutter_find_fields(struct cutter *c, size_t wanted)
{
    c->ends = BUF_ITEMS(&c->own_ends, uint32_t);
    c->bias = 0;
    c->found = c->layout->scanner->find_fields(c->body, c->layout->delimiters,
                                               BUF_ITEMS(&c->own_ends, uint32_t), wanted);
}

/* Whether a record needs no cutting, since only the whole of it is wanted. */
static inline bool cutter_is_idle(const struct cutter *c)
{
    return !c->wanted && !c->log && !c->matcher && !c->paths.size;
}

/* A log must be cut record by record. Where only its own columns are wanted, their values can be kept. */
static inline bool cutter_can_hold(const struct cutter *c)
{
    return c->log && !c->paths.size && !c->log_fields;
}

/* Keeps those of the record that has just been cut, as that row of a batch. The first of a batch `is_first`.
 */
enum status cutter_hold(struct cutter *c, size_t row, bool is_first, struct error *err);

/* As cutter_cut, but without its checks, for a record whose fields are marked, held or not wanted. */
static inline void cutter_take(struct cutter *c, const struct splitter *s, size_t i)
{
    c->body = layout_body(c->layout, splitter_record(s, i));
    if (!s->has_fields) {
        c->held_row = c->log ? i + 1 : 0;
        return;
    }
    c->ends = splitter_breaks(s, i) + 1;
    c->bias = s->ends[i];
    c->found = MIN(splitter_field_count(s, i), c->wanted);
}

static inline enum status cutter_cut(struct cutter *c, struct slice body, struct error *err)
{
    const struct splitter *s = c->splitter;

    c->body = body;
    if (s && s->has_fields && body.data == s->base + s->ends[s->current]) {
        cutter_take(c, s, s->current);
    } else if (LIKELY(c->wanted && c->own_ends.capacity / sizeof(uint32_t) >=
                                       MIN(c->wanted, body.size + 1) + SCAN_SPARE)) {
        cutter_find_fields(c, c->wanted);
    } else {
        return cutter_cut_slowly(c, body, err);
    }
    return LIKELY(c->found <= c->most) ? OK : cutter_require_width(c, err);
}

/* From now on it stands for a record that lacks every column, and can cut no other. */
void cutter_make_void(struct cutter *c);

/* For separated fields, counted from 0: offsets in the record, or its size if there is no such field. */
static inline size_t cutter_field_end(const struct cutter *c, size_t field)
{
    return field < c->found ? MIN(c->ends[field] - c->bias, c->body.size) : c->body.size;
}

static inline size_t cutter_field_start(const struct cutter *c, size_t field)
{
    if (field >= c->found)
        return c->body.size;
    return field ? cutter_field_end(c, field - 1) + (c->layout->delimiters.separator != BLANK_SEPARATED) : 0;
}

/* True if a separated field is its value, once this has taken off any blank that plainly pads it. */
ALWAYS_INLINE bool cutter_is_bare(const struct cutter *c, struct slice *field)
{
    if (LIKELY(c->is_simple) || !field->size)
        return !field->size || field->data[0] != '"';
    if (!c->only_trims)
        return false;

    const struct slice rest = slice_from(*field, field->data[0] == ' ');
    if (!rest.size || rest.data[0] <= '"' || rest.data[0] == 0xc2 || (rest.data[rest.size - 1] & 0x7f) <= ' ')
        return false;
    *field = rest;
    return true;
}

/* The value of any other such field. It may lie in the scratch space. */
struct slice cutter_clean(struct cutter *c, struct slice field);

struct slice cutter_other_value(struct cutter *c, size_t column);

/* Unquoted, unescaped and padded; NULL data if the record lacks it. It lasts until the next call. */
static inline struct slice cutter_value(struct cutter *c, size_t column)
{
    if (column >= c->found || !(c->is_simple | c->only_trims))
        return cutter_other_value(c, column);

    const size_t start = column ? c->ends[column - 1] - c->bias + 1 : 0;
    struct slice field = {c->body.data + start, cutter_field_end(c, column) - start};
    return LIKELY(cutter_is_bare(c, &field)) ? field : cutter_clean(c, field);
}

/* `characters` on from `at`, after any blanks if `skip_blanks`, but not past the end. */
static inline size_t step_from(struct slice text, size_t at, bool skip_blanks, size_t characters)
{
    while (skip_blanks && at < text.size && is_blank(text.data[at]))
        at++;
    return MIN(text.size, at + characters);
}

struct slice cutter_narrow(const struct cutter *c, const struct key *key, struct slice value);

/* The part of its column's value that a key means. */
static inline struct slice cutter_key_text(struct cutter *c, const struct key *key, size_t column)
{
    const struct slice value = cutter_value(c, column);
    const bool narrows = key->modifiers & (MOD_BLANKS | MOD_TIME) || key->first_char > 1 || key->last_char;

    return UNLIKELY(narrows) && value.data ? cutter_narrow(c, key, value) : value;
}

/* Whether this record has the column, or for a path in JSON, any so far. */
bool cutter_has_seen(struct cutter *c, size_t column);

/* As it is written, if it is a path in JSON; else NULL data. */
struct slice cutter_json(const struct cutter *c, size_t column);

bool cutter_step_element(struct cutter *c, size_t column);

/* For a path with a star: makes the next element its value. After the last, goes back to the first and is
 * false. */
static inline bool cutter_next_element(struct cutter *c, size_t column)
{
    return UNLIKELY(c->paths.size) && column < FIRST_LOG_COLUMN && cutter_step_element(c, column);
}

/* Has a path stand for what it finds in one element of the list that its first `list_size` bytes lead to,
 * until the next cut. */
enum status cutter_focus(struct cutter *c, size_t column, size_t list_size, struct slice element,
                         struct error *err);

#endif
