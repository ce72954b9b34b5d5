/*
 * The least and the greatest key of an index. Its description holds them, so that a query passes over a file
 * which they rule out, such as most of a year's rotated logs, without reading a block.
 */
#ifndef INDEX_EXTENT_H
#define INDEX_EXTENT_H

#include "base/buf.h"

#define EXTENT_KEPT 64

struct index;

/* The start of a class and key. */
struct extent_end {
    uint8_t bytes[EXTENT_KEPT];
    size_t size;
};

/* Of the records that have the key. All zeros if there are none, or if that is not known. */
struct key_extent {
    struct extent_end least;
    struct extent_end greatest;
};

/* Reads it from the entries. A kind without ranges has none. */
enum status extent_measure(const struct index *ix, struct key_extent *extent, struct error *err);

static inline struct slice extent_end_slice(const struct extent_end *end)
{
    return (struct slice){end->bytes, end->size};
}

static inline void extent_end_set(struct extent_end *end, struct slice key)
{
    *end = (struct extent_end){.size = MIN(key.size, EXTENT_KEPT)};
    if (end->size)
        memcpy(end->bytes, key.data, end->size);
}

#endif
