/* What the kinds share that keep their entries as one sorted set, `contents.entries`. The B+tree, the dense
 * and the multilevel index are no more than that. */
#ifndef INDEX_KINDS_SET_H
#define INDEX_KINDS_SET_H

#include "index/records.h"

/* These fit the members of `struct index_kind` of the same names. `set_next` is for record entries. */
enum status set_open_builder(struct index *ix, const struct build_context *context, struct entry_sink **sink,
                             struct error *err);
enum status set_seek(struct index_cursor *c, struct error *err);
enum status set_next(struct index_cursor *c, struct error *err);
enum status set_locate(struct index_cursor *c, struct slice key, uint64_t *block, struct error *err);
enum status set_verify(const struct index *ix, struct error *err);
enum status set_scan(const struct index *ix, struct entry_sink *out, struct error *err);
enum status set_walk(const struct index *ix, uint32_t lowest, tree_visitor *visitor, void *context,
                     struct error *err);

#endif
