/* What the kinds share that keep their entries as one sorted set, `contents.entries`. */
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

/* A kind that is such a set of record entries. */
#define RECORD_SET_KIND                                                                               \
    .family = "key", .has_record_entries = true, .has_ranges = true, .merges = true,                  \
    .extract = records_extract, .open_builder = set_open_builder, .seek = set_seek, .next = set_next, \
    .locate = set_locate, .verify = set_verify, .scan = set_scan, .walk = set_walk,                   \
    .describe = records_describe

#endif
