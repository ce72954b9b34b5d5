/* A record of a log, read in its own format; and the line that it is an envelope for, in the format of that.
 */
#ifndef FORMAT_LOG_LAYERS_H
#define FORMAT_LOG_LAYERS_H

#include "format/layout.h"
#include "format/log/recognizer.h"

#define MOST_LAYERS 3

enum role { ROLE_TIME, ROLE_LEVEL, ROLE_MESSAGE, ROLE_OTHER };

struct layer {
    const struct log_format *format; /* NULL for a line in none */
    struct slice body;
    struct slice line; /* the first */
    struct slice json; /* that line, mended if need be */
    bool is_copy;      /* the body is no part of the layer around it */
    struct slice groups[LOG_MOST_GROUPS];
    struct buf copy;
    struct buf mended;
    const struct log_format *placed; /* the one whose groups these are; 0 for none */
    size_t places[ROLE_OTHER + 1];   /* of the roles, and of a priority */
};

/* Starts as all zeros but for the layout. */
struct layers {
    const struct layout *layout;
    struct recognizer recognizer;
    struct layer all[MOST_LAYERS];
    size_t count; /* that have been opened */
    struct buf unquoted;
};

void layers_free(struct layers *s);

/* Opens the outermost layer. Returns END if it is in no format. */
enum status layers_begin(struct layers *s, struct slice body, struct error *err);

/* The same once more, for a line that does not fit the header of its file. */
enum status layers_read_otherwise(struct layers *s, struct error *err);

/* What an envelope holds; NULL for any other layer. */
struct layer *layer_within(struct layers *s, struct layer *l);

/* Whether a line of JSON was cut off, and now is closed. */
bool layer_mend(struct layer *l);

/* Fails if the outermost is JSON, and too broken to look for a role in. */
enum status layer_require_role(struct layers *s, enum role role, struct error *err);

/* What the format itself gives for a role, and under which key if it has keys. It lasts until the next call.
 */
struct slice layer_states(struct layers *s, struct layer *l, enum role role, struct slice *key);

/* A role's value in a line of pairs, or of JSON. In JSON it fails where the line does. */
struct slice role_in_pairs(struct slice line, enum role role, struct slice *key, struct buf *scratch);
enum status role_in_json(struct slice line, enum role role, struct slice *key, struct slice *value,
                         struct buf *scratch, struct error *err);

/* The group of this name; 0 if there is none. */
size_t group_named(const struct log_format *format, const char *name);

static inline struct slice later_lines(const struct layer *l)
{
    return slice_from(l->body, l->line.size);
}

static inline bool layer_is(const struct layer *l, enum log_cut cut)
{
    return l->format && l->format->cut == cut;
}

#endif
