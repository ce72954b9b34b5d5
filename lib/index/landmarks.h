/* What an index lends to a view of its data: seek points for compressed text, and line checkpoints. */
#ifndef INDEX_LANDMARKS_H
#define INDEX_LANDMARKS_H

#include "block/spool.h"
#include "index/index.h"

/* Must not move in memory. */
struct index_view {
    struct landmarks landmarks;
    struct view view;
    const struct index *index;
    struct tree_cursor cursor;
};

void index_view_init(struct index_view *v, const struct index *ix, struct table *table);
void index_view_free(struct index_view *v);

/* Collects seek points while data is read, spaced so that they take a fiftieth of its size at most. */
struct seek_collector {
    struct seek_log log;
    struct spool entries;
    struct buf entry;
    uint64_t last_plain;
    uint64_t count;
};

void seek_collector_init(struct seek_collector *c, const char *temp_dir);

/* Gives an index the points so far. */
enum status seek_collector_write(const struct seek_collector *c, struct index *ix, struct error *err);
void seek_collector_free(struct seek_collector *c);

#endif
