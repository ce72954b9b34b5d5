/*
 * Finds values in a padded line of JSON, checking the whole line on the way and building nothing. One pass
 * serves all paths. Strings, which are most of a line, are crossed by the masks that find.h makes.
 */
#ifndef FORMAT_JSON_JSON_H
#define FORMAT_JSON_JSON_H

#include "base/names.h"

#define JSON_MAX_DEPTH 512
#define JSON_MOST_PATHS 10000

/*
 * A path is keys and array positions joined by dots, where a step "*" is any element of a list. A key may
 * itself hold dots. Of two equal keys the later counts. A blank line has no values.
 */
struct json_path {
    struct slice name;
    bool has_star;
    struct slice text;   /* what the line has there, quotes and escapes included; or NULL data */
    struct buf elements; /* struct slice: with a star, all that it has there; `text` is the first */

    /* While a line is cut: the key of the member that it last came out of, and its own bytes up to there. */
    const uint8_t *last_key;
    size_t last_taken;
};

/* Sets the text and the elements of each path. `names` has their names. */
enum status json_cut(struct slice line, struct json_path *paths, const struct names *names,
                     struct buf *scratch, struct error *err);

/* The same for one path, in a line or in any value of one. */
enum status json_cut_one(struct slice value, struct json_path *path, struct buf *scratch, struct error *err);

/* And for one without a star. With NULL data for the path, it only checks the line. */
enum status json_find(struct slice line, struct slice path, struct slice *value, struct buf *scratch,
                      struct error *err);

static inline bool json_starts_object(struct slice text)
{
    return slice_starts_with(slice_trim(text), slice_of("{"));
}

/* Closes an object that is cut off, after its last whole value or within a string. False if it is not open.
 */
bool json_mend(struct slice line, struct buf *out);

/* `path` may be NULL. */
bool json_path_has_star(const char *path);

/* `value` is as it is written; NULL data for the elements of an empty list. */
typedef void json_leaf_visitor(void *context, struct slice path, struct slice value);

/* Visits all strings, numbers and words of a valid line, with stars for the positions in their paths. `path`
 * is scratch space. */
void json_visit_leaves(struct slice line, struct buf *path, json_leaf_visitor *visit, void *context);

/* Adds those paths that are new, up to JSON_MOST_PATHS in all. */
void json_add_paths(struct slice line, struct names *paths);

/* For a message: appends them, joined by commas. */
void json_list_paths(struct slice line, struct buf *text);

/* Appends a struct slice for the key of each member of a valid line, with its quotes. False if the line has
 * something other than an object. */
bool json_list_members(struct slice line, struct buf *keys);

/* What such a text stands for: a string's contents, NULL data for null, anything else as written but for
 * escapes. */
struct slice json_value(struct slice text, struct buf *scratch);

#endif
