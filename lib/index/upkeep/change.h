/* Which parts of a text an update must read again. */
#ifndef INDEX_UPKEEP_CHANGE_H
#define INDEX_UPKEEP_CHANGE_H

#include "index/index.h"

#define TO_THE_END UINT64_MAX

/* Whole records, by where they were when the index was made. The last region always runs TO_THE_END. */
struct region {
    struct position start;
    struct position stop;
};

struct change {
    enum freshness freshness;
    struct fingerprint fingerprint;
    struct buf chunks;  /* uint64_t: those that differ */
    struct buf regions; /* struct region, in order; empty if the change reaches into the header */
    uint64_t size;      /* of the regions, then or now, whichever is larger */
};

/* Free the change in any case. */
enum status change_find(struct change *c, const struct index *ix, struct table *d, struct error *err);
void change_free(struct change *c);

/* Whether the record that started at this offset lies in a region. */
bool change_covers(const struct change *c, uint64_t offset);

static inline size_t change_count(const struct change *c)
{
    return BUF_COUNT(&c->regions, struct region);
}

static inline struct region change_region(const struct change *c, size_t i)
{
    return BUF_ITEMS(&c->regions, struct region)[i];
}

#endif
