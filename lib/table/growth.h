/* An open file that is still being written, and may be renamed, or copied and truncated, at any time. */
#ifndef TABLE_GROWTH_H
#define TABLE_GROWTH_H

#include "table/table.h"

/* What has been seen of it. Starts as all zeros; close `kept` in the end. */
struct growth {
    uint64_t size;
    uint64_t hash;    /* of the last bytes before there */
    struct file kept; /* a temporary file, with the bytes from `kept_from` up to `kept_to` at their offsets */
    uint64_t kept_from;
    uint64_t kept_to;
};

/*
 * Sets the table's size to where its last whole line now ends; or with `is_final`, to its very end. Returns
 * END, and leaves both as they are, if the file no longer has what has been seen.
 */
enum status growth_look(struct growth *g, struct table *t, uint8_t terminator, bool is_final,
                        struct error *err);

/* Keeps what has been seen from `start` on, for whoever must read it again. Returns END as growth_look does.
 */
enum status growth_keep(struct growth *g, const struct table *t, uint64_t start, struct error *err);

/* Has the table read what has been kept; and when it is called again, its own file. */
void growth_swap(struct growth *g, struct table *t);

/*
 * After that END: has the table read the copy beside the file that has it, or else what has been kept.
 * Returns END if there is neither.
 */
enum status growth_find_copy(struct growth *g, struct table *t, struct error *err);

/* Whether the table's name leads to another file now. */
bool growth_has_moved(const struct table *t);

#endif
