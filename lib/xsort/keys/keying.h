/* What each thread needs to split pieces and encode their records, for every loader to build on. */
#ifndef XSORT_KEYS_KEYING_H
#define XSORT_KEYS_KEYING_H

#include "sort/sorter.h"
#include "xsort/rewrite.h"

struct keying {
    const struct keyset *common;
    struct rewriting rewriting;
    struct buf rewritten;
    struct piece batch; /* where it starts */
    struct splitter splitter;
    struct encoder encoder;
    struct buf keys; /* of the batch, one after another */
    size_t key_ends[1 + BATCH_RECORDS + SCAN_SPARE];
    bool marks_comments; /* with the first byte of each key */
    bool may_skip;       /* some file so far can have rows that are no records */
    enum skip skips[BATCH_RECORDS + SCAN_SPARE];
};

/* One for each thread. Close them in any case. */
enum status keyings_open(struct keying **keyings, size_t count, const struct keyset *set,
                         struct rewriting rewriting, struct error *err);

/* Adds what all of them noticed to `total`. */
void keyings_close(struct keying *keyings, size_t count, struct statistics *total);

/* Takes a batch off a piece that is not empty, and encodes its keys. */
enum status keying_next(struct keying *k, struct piece *piece, struct error *err);

static inline struct slice keying_key(const struct keying *k, size_t i)
{
    return (struct slice){k->keys.data + k->key_ends[i], k->key_ends[i + 1] - k->key_ends[i]};
}

/* A record of the batch as it is to be carried. It lasts until the next call. */
static inline enum status keying_record(struct keying *k, size_t i, struct slice *record, struct error *err)
{
    *record = splitter_record(&k->splitter, k->splitter.current = i);
    if (LIKELY(!rewriting_is_on(&k->rewriting)))
        return OK;
    k->rewritten.size = 0;
    TRY(rewrite_record(&k->rewriting, &k->encoder, &k->batch, *record, &k->rewritten, err));
    *record = buf_slice(&k->rewritten);
    return OK;
}

/* The loader for entries that are keys and whole records. */
struct loader keying_record_loader(struct keying *keyings, struct order order);

#endif
