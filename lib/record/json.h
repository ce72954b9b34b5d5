/* Finds one value in a line of JSON, checking the whole line on the way and building nothing. */
#ifndef RECORD_JSON_H
#define RECORD_JSON_H

#include "base/buf.h"

#define JSON_MAX_DEPTH 512

/*
 * Sets `value` to the text at `path`, quotes and escapes included, or to NULL data if there is none. A path
 * is keys and array positions joined by dots; a key may itself hold dots. Of two equal keys the later counts.
 * A blank line has no values.
 */
enum status json_find(struct slice line, struct slice path, struct slice *value, struct buf *scratch,
                      struct error *err);

/* The same for a path in which a step "*" is any element of a list. `values` gets a struct slice for each. */
enum status json_find_all(struct slice line, struct slice path, struct buf *values, struct buf *scratch,
                          struct error *err);

static inline bool json_starts_object(struct slice text)
{
    return slice_starts_with(slice_trim(text), slice_of("{"));
}

/* `path` may be NULL. */
bool json_path_has_star(const char *path);

/* For a message: appends the paths in a valid line, joined by commas. */
void json_list_paths(struct slice line, struct buf *paths);

/* What such a text stands for: a string's contents, NULL data for null, anything else as written but for
 * escapes. */
struct slice json_value(struct slice text, struct buf *scratch);

#endif
