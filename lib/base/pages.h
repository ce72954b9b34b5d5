/*
 * Large padded blocks of memory. They lie in huge pages where the system has them, because sorting jumps
 * about in them, and they go back to the system when freed, which keeps the memory promise.
 */
#ifndef BASE_PAGES_H
#define BASE_PAGES_H

#include "base/bytes.h"
#include "base/error.h"

struct pages {
    uint8_t *data;
    size_t size;
    bool mapped; /* small blocks come from malloc */
};

/* Allocates, grows or shrinks. The contents stay, but may move. All zeros is an empty block. */
enum status pages_resize(struct pages *pages, size_t size, struct error *err);

/* Grows it if need be, and by half at least. A large one ends with a huge page, since only then do all of
 * them line up. */
enum status pages_reserve(struct pages *pages, size_t size, struct error *err);
void pages_free(struct pages *pages);

#endif
