/*
 * Postings are what a build of inverted lists sorts: a key, some ascending numbers as varint differences, and
 * their size in two bytes. Each thread caches the open postings of frequent keys, so that few are sorted.
 */
#ifndef INDEX_KINDS_POSTINGS_H
#define INDEX_KINDS_POSTINGS_H

#include "index/kind.h"

#define POSTING_TAIL 2

enum status postings_extract(struct extractor *x, const struct piece *record, struct chunk *chunk,
                             struct error *err);
enum status postings_flush(struct extractor *x, struct chunk *chunk, struct error *err);

static inline struct slice posting_numbers(struct slice posting)
{
    const size_t size = load_le16(posting.data + posting.size - POSTING_TAIL);

    return (struct slice){posting.data + posting.size - POSTING_TAIL - size, size};
}

#endif
