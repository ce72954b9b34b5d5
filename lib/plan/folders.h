/* The columns that paths have: a folder such as day=01 gives the files in it a column day. */
#ifndef PLAN_FOLDERS_H
#define PLAN_FOLDERS_H

#include "base/error.h"
#include "base/names.h"

struct folders {
    const char *const *paths;
    size_t path_count;
    struct names names;
};

/* Lists the names in its paths. Free those in any case. */
enum status folders_find(struct folders *f, struct error *err);

/* Appends the value of the last folder of this name, which is percent-decoded. A path without one has none.
 */
void folder_value(const char *path, const char *name, struct buf *value);

/* MOD_NUMERIC or MOD_TIME if all values are that, and no two could be one; else 0. */
enum status folders_type(const struct folders *f, const char *name, uint32_t *type, struct error *err);

#endif
