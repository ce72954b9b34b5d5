/* What an encoder has met: how many records, which kinds of value, and what did not fit. */
#ifndef KEY_STATISTICS_H
#define KEY_STATISTICS_H

#include "schema/diagnostics.h"

struct key_statistics {
    uint32_t traits;  /* of any value: see `enum trait` */
    bool is_found;    /* some record has the column */
    int64_t earliest; /* of the times without a year */

    /* The last of those that one thread saw, and where. */
    int64_t last;
    uint64_t last_file;
    uint64_t last_offset;
};

/* All zeros can be freed or reset. */
struct statistics {
    uint64_t records;
    struct buf keys;
    struct diagnostics diagnostics;
    struct buf paths; /* those of a JSON record that lacked a key */
};

enum status statistics_reset(struct statistics *s, size_t keys, struct error *err);
void statistics_free(struct statistics *s);

/* A lack of memory shows in the diagnostics. */
void statistics_merge(struct statistics *total, const struct statistics *part);

static inline struct key_statistics *statistics_of_key(const struct statistics *s, size_t key)
{
    return BUF_ITEMS(&s->keys, struct key_statistics) + key;
}

#endif
