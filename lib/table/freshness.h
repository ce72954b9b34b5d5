/*
 * Whether an index still describes its data.
 *
 * An index keeps the data's stamp and a hash of each chunk of its bytes. An equal stamp settles it. Otherwise
 * all chunks are compared, on all cores: a table that is exported again looks like one that has grown.
 *
 * That would make every lookup in a live log a scan. So where a file is known to be only appended to, and the
 * very same file has grown, a sample is compared. The table remembers what it has hashed, for the next index.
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

/* A file as it once was. */
struct fingerprint {
    struct stamp stamp;
    uint64_t chunk_size;
    uint64_t birth; /* an inode's number is soon used again */
    bool is_append_only;
    struct buf hashes; /* eight bytes for each chunk */
};

uint64_t chunk_size_for(uint64_t file_size);

/* One hash of any range of the file. */
enum status table_hash(const struct table *t, uint64_t start, uint64_t end, uint64_t *hash,
                       struct error *err);

/*
 * With `thorough` all chunks are compared, whatever the stamp. If `changed` is not NULL, it gets the numbers
 * (uint64_t) of all chunks that differ or are gone.
 */
enum status table_compare(struct table *t, const struct fingerprint *old, bool thorough, struct buf *changed,
                          enum freshness *freshness, struct error *err);

/* Fails unless these chunks are as they were. `end` may lie beyond the last. Threads may call it at once. */
enum status table_require_chunks(const struct table *t, const struct fingerprint *old, uint64_t first,
                                 uint64_t end, struct error *err);

/* Brings the hashes up to date, reading only the `changed` chunks and what has been appended. */
enum status table_rehash(struct table *t, struct fingerprint *old, const struct buf *changed,
                         struct error *err);

/*
 * The hashes for a new index. Threads that have bytes of the file at hand may show them, each its own; the
 * chunks that none has shown whole are read at the end.
 */
enum status table_begin_hashes(struct table *t, uint64_t chunk_size, struct error *err);
void table_hash_bytes(const struct table *t, uint64_t offset, struct slice bytes);
enum status table_finish_hashes(struct table *t, struct buf *hashes, struct error *err);

#endif
