/*
 * Whether an index still describes its data.
 *
 * An index keeps the data's stamp and a hash of each chunk of its bytes. An equal stamp settles it. If the
 * same file has grown, a sample of the old chunks is compared: reading them all would make every lookup in a
 * live log a scan. In any other case all are.
 */
#ifndef TABLE_FRESHNESS_H
#define TABLE_FRESHNESS_H

#include "table/table.h"

enum freshness {
    FRESH,   /* the stamp is the same */
    TOUCHED, /* the bytes are */
    GROWN,   /* the old bytes are, and more follow */
    CHANGED,
};

/* Hashes bytes as they pass. Starts as all zeros but for the chunk size. */
struct hasher {
    uint64_t chunk_size;
    struct buf hashes; /* eight bytes for each finished chunk */
    uint64_t hash;
    uint64_t done; /* bytes of the current chunk */
    struct buf page;
};

uint64_t chunk_size_for(uint64_t file_size);

/* Puts a stream on `*top` that feeds the hasher. */
enum status hasher_tap(struct hasher *h, struct stream **top, struct error *err);

/* Hashes part of the data, from the start of a chunk. */
enum status hasher_read(struct hasher *h, const struct table *d, uint64_t start, uint64_t end,
                        struct error *err);

/* Ends a last, short chunk. */
enum status hasher_finish(struct hasher *h, struct error *err);
void hasher_free(struct hasher *h);

enum status freshness_read_hashes(struct index *ix, struct buf *hashes, struct error *err);

/*
 * With `thorough` all chunks are compared, whatever the stamp. If `changed` is not NULL, it gets the numbers
 * (uint64_t) of all chunks that differ or are gone.
 */
enum status freshness_of(struct index *ix, const struct table *d, bool thorough, struct buf *changed,
                         enum freshness *freshness, struct error *err);

/* Fails, with the code ESTALE and the command that mends it. */
enum status fail_stale(const struct index *ix, const struct table *d, const char *what, struct error *err);

/* The same for data that a thorough comparison found changed, where an update may not see it. */
enum status fail_changed(struct index *ix, const struct table *d, struct error *err);

#endif
