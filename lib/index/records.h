/*
 * What all kinds with record entries share. Such an entry is a record's class and key and then its offset,
 * perhaps after a prefix of the kind's own.
 */
#ifndef INDEX_RECORDS_H
#define INDEX_RECORDS_H

#include "index/contents.h"
#include "table/fetch.h"

/* For a kind whose entries have no prefix. */
enum status records_extract(struct extractor *x, const struct piece *record, struct chunk *chunk,
                            struct error *err);

/* For a leaf's entry, or a separator and its child. */
enum status records_describe(const struct index *ix, const struct node *n, size_t i,
                             struct entry_facts *facts, struct error *err);

/* The class and key. */
static inline struct slice record_entry_key(const struct index *ix, struct slice entry)
{
    const struct slice head = entry_head(entry);

    return slice_from(head, MIN(ix->recipe.kind->key_offset, head.size));
}

static inline void index_cursor_show(struct index_cursor *c, struct slice entry)
{
    c->entry = entry;
    c->key = record_entry_key(c->index, entry);
    c->start = entry_place(entry);
    c->stop = c->start + 1;
}

/* Whether two records with this class and key would break the index's uniqueness. Empty keys may repeat. */
bool must_be_unique(const struct index *ix, struct slice key);

/* Stands before a builder or an editor: keeps the totals, and stops at a unique key's second entry. */
struct entry_counter {
    struct entry_sink sink;
    struct index *index;
    struct table *table;
    struct index_cursor *stored; /* optional, and owned: on the entries that are there already */
    struct buf previous;

    /* For records that share a key. */
    struct buf sharers; /* as in wire.h: the offset and the spelling of each */
    struct buf spelling;
    struct view view;
    struct fetcher fetcher;
    struct encoder encoder;
};

struct entry_counter entry_counter_for(struct index *ix, struct table *table, struct entry_sink *out);
void entry_counter_free(struct entry_counter *c);

#endif
