/* What the kinds share that keep their entries as one sorted set, `contents.entries`. */
#ifndef INDEX_KINDS_SET_H
#define INDEX_KINDS_SET_H

#include "index/records.h"
#include "tree/bulk.h"

/* These fit the members of `struct index_kind` of the same names. */
enum status set_verify(const struct index *ix, struct error *err);
enum status set_scan(const struct index *ix, struct entry_sink *out, struct error *err);
enum status set_walk(const struct index *ix, uint32_t lowest, tree_visitor *visitor, void *context,
                     struct error *err);
enum status set_open_cursor(const struct index *ix, struct index_cursor **c, struct error *err);

enum status set_open_builder(struct index *ix, enum packing packing, struct entry_sink **sink,
                             struct error *err);

/* A kind's cursor may start with this, and be of any `size`. It reads record entries until it is given other
 * functions. */
struct set_cursor {
    struct index_cursor cursor;
    struct tree tree;
    struct tree_cursor entries;
};

/* NULL if memory ran out. */
void *set_cursor_new(const struct index *ix, size_t size, struct index_cursor **c);
enum status set_cursor_seek(struct index_cursor *c, struct bounds bounds, bool is_key, bool backwards,
                            struct error *err);
void set_cursor_release(struct index_cursor *c);

/* For an editor: passes on how a deletion went, where END means that the index is damaged. */
enum status set_deleted(const struct index *ix, enum status status, struct error *err);

#endif
