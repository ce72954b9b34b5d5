/*
 * What all kinds with record entries share. Such an entry is a record's class and key and then its offset,
 * perhaps after a prefix of the kind's own.
 */
#ifndef INDEX_RECORDS_H
#define INDEX_RECORDS_H

#include "index/contents.h"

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

/*
 * Puts a sink before the builder or the editor of a kind with record entries. It keeps the totals, and stops
 * at a unique key's second entry, of which the first may be stored already. Other kinds get none.
 */
enum status records_push_counter(struct entry_sink **top, struct index *ix, struct table *table,
                                 bool has_stored, struct error *err);

#endif
