/*
 * What did not fit the schema while records were read, as data: how often, and where it first stood.
 *
 * Each thread keeps its own list, and lists merge by place, so the outcome does not depend on the threads. An
 * index stores its list, so that a query which reads few records still warns as a scan would. key/messages.h
 * has the words.
 */
#ifndef SCHEMA_DIAGNOSTICS_H
#define SCHEMA_DIAGNOSTICS_H

#include "format/piece.h"

/* Stored in indexes: the numbers are fixed. */
enum diagnostic_kind {
    DIAGNOSTIC_UNMATCHED = 0, /* a record that the pattern, or the log's format, does not match */
    DIAGNOSTIC_SKIPPED = 1,   /* under --skip-bad */
    DIAGNOSTIC_NO_DATA = 2,   /* a total, or the header again */
    DIAGNOSTIC_MISFIT = 3,
    DIAGNOSTIC_OTHER_UNIT = 4,
    DIAGNOSTIC_UNKNOWN_ZONE = 5,
    DIAGNOSTIC_TIME_TWICE = 6,
    DIAGNOSTIC_STEP_BACK =
        7, /* a time without a year that lies many months before that of the record above */
    DIAGNOSTIC_UNFINISHED = 8, /* a container's line whose last part does not follow the others */
};

/* The others are about a value of a key. */
static inline bool diagnostic_is_of_record(enum diagnostic_kind kind)
{
    return kind < DIAGNOSTIC_MISFIT || kind == DIAGNOSTIC_UNFINISHED;
}

struct diagnostic {
    enum diagnostic_kind kind;
    size_t key;     /* its number; 0 for a record */
    uint64_t count; /* 0 if it is not known, as for those of an index */
    uint64_t file_number;
    uint64_t line;
    uint64_t offset; /* only within one thread's list */
    char file[216];
    char value[64];
};

/* All zeros is none. A lack of memory shows in `items`. */
struct diagnostics {
    struct buf items; /* one for each kind and key */
};

/* Where a diagnostic arises: in the record at `record`, which lies in the piece. */
struct place {
    const struct piece *piece;
    const struct layout *layout;
    const uint8_t *record;
};

void diagnostics_add(struct diagnostics *d, enum diagnostic_kind kind, size_t key, struct place place,
                     struct slice value);

void diagnostics_merge(struct diagnostics *d, const struct diagnostic *other);

/* A lack of memory shows in `d`. */
void diagnostics_merge_all(struct diagnostics *d, const struct diagnostics *others);

/* NULL if there is none. */
struct diagnostic *diagnostics_find(const struct diagnostics *d, enum diagnostic_kind kind, size_t key);

static inline size_t diagnostics_count(const struct diagnostics *d)
{
    return BUF_COUNT(&d->items, struct diagnostic);
}

static inline struct diagnostic *diagnostics_item(const struct diagnostics *d, size_t i)
{
    return BUF_ITEMS(&d->items, struct diagnostic) + i;
}

#endif
