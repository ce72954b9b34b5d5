/* One file's side of lookups by key: the index that serves them, and what must be laid over it to be exact.
 */
#ifndef QUERY_FINDER_H
#define QUERY_FINDER_H

#include "key/encoder.h"
#include "query/intervals.h"
#include "query/overlay.h"
#include "query/probe.h"
#include "query/source.h"

/* Must not move in memory. */
struct finder {
    struct source source;
    struct index *index;
    struct probe probe;
    struct encoder encoder;
    struct owned_bounds bounds; /* of the question at hand */
    struct buf entry;
    uint64_t found;

    struct overlay picked; /* for an index that is not dense: the matches */
    struct overlay tail;   /* the keys of appended records */
    struct buf last;       /* and the entry of the last one, held back while it might still grow */
    struct overlay open;
    struct position scanned;
    uint64_t scanned_hash; /* of the bytes just before there */
    bool tail_is_current;
};

/* Chooses an index for the keys, of which there may be none, and checks that it is fresh. Close it in any
 * case. */
enum status finder_open(struct finder *f, const char *path, const struct keyset *keys, bool needs_order,
                        const struct query_settings *settings, size_t memory, struct error *err);
void finder_close(struct finder *f, struct query_stats *stats);

/* Takes in what has been appended since. Returns END if the file has changed otherwise, and must be opened
 * again. */
enum status finder_refresh(struct finder *f, struct error *err);

/* Makes ready for `bounds`. If this is the `only` question, only the part of the tail that matters is kept.
 */
enum status finder_prepare(struct finder *f, bool only, struct error *err);

/* Adds strands for its entries within these bounds, which lie within those prepared for. */
enum status finder_add_strands(struct finder *f, struct braid *braid, size_t file, struct bounds bounds,
                               struct error *err);

#endif
