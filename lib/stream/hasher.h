/* One hash for each chunk of a file: that of its last page, seeded with that of the pages before. */
#ifndef STREAM_HASHER_H
#define STREAM_HASHER_H

#include "base/buf.h"

#define HASHED_PAGE (4 * KIB)
#define HASH_SIZE 8

/* Starts as all zeros but for the chunk size. */
struct hasher {
    uint64_t chunk_size;
    struct buf hashes; /* eight bytes for each finished chunk */
    uint64_t hash;
    uint64_t done; /* bytes of the current chunk */
};

/* Whole pages, but for the last bytes before hasher_finish. */
void hasher_add(struct hasher *h, struct slice bytes);

/* Ends a last, short chunk. */
enum status hasher_finish(struct hasher *h, struct error *err);
void hasher_free(struct hasher *h);

/* The same hash, of a chunk that is all there. */
uint64_t hash_of_chunk(struct slice chunk);

#endif
