/*
 * One thread's share of a summary. Entries with equal keys are merged in a hash table. When that is full,
 * they go to a sorter of its own and it starts again, so a key can come out more than once. Where keys seldom
 * repeat within a table, it is bypassed for a while.
 *
 * An entry is a count of records in 8 bytes, the sizes of its key and its state in 4 each, and those two.
 */
#ifndef EXEC_SUMMARY_GROUPS_H
#define EXEC_SUMMARY_GROUPS_H

#include "base/wire.h"
#include "sort/queue.h"

#define GROUP_HEAD 16

/* Starts as all zeros but for the first four. */
struct groups {
    struct slice parts; /* of a state: see aggregate.h */
    size_t memory;
    const char *temp_dir;
    bool has_siblings;  /* on other threads */
    struct buf entries; /* one whose count is 0 has moved, because its state grew */
    struct buf slots;   /* a power of two, at most half of them in use */
    size_t keys;
    uint64_t added;    /* to this table */
    uint64_t bypasses; /* entries that are still to go straight to the sorter */
    struct buf scratch;
    struct sort_queue *queue; /* or NULL */
};

struct group {
    uint64_t count;
    struct slice key;
    struct slice state;
};

static inline struct group group_at(const uint8_t *entry)
{
    const struct slice key = {entry + GROUP_HEAD, load_le32(entry + 8)};

    return (struct group){load_le64(entry), key, {key.data + key.size, load_le32(entry + 12)}};
}

/* To append an entry: this, which returns where it starts; its key and its state; then group_end. */
static inline size_t group_begin(struct buf *out)
{
    const size_t start = out->size;

    out->size += buf_reserve(out, GROUP_HEAD) ? GROUP_HEAD : 0;
    return start;
}

static inline void group_end(struct buf *out, size_t start, size_t key_end, uint64_t count)
{
    if (out->failed)
        return;
    store_le64(out->data + start, count);
    store_le32(out->data + start + 8, (uint32_t)(key_end - start - GROUP_HEAD));
    store_le32(out->data + start + 12, (uint32_t)(out->size - key_end));
}

/* Takes any number of entries, side by side and padded. */
enum status groups_add(struct groups *g, struct slice entries, struct error *err);

/* Sends them all to the queue, if there are any, and finishes that. Nothing more can be added. */
enum status groups_finish(struct groups *g, struct error *err);

/* Appends an entry. */
void group_add(struct buf *out, struct group group);

/* Takes one off. */
static inline struct group group_take(struct slice *entries)
{
    const struct group g = group_at(entries->data);

    *entries = slice_from(*entries, GROUP_HEAD + g.key.size + g.state.size);
    return g;
}

/* What an entry of the sorter stands for. */
static inline struct group group_of_sorted(const struct entry *e)
{
    struct wire record = wire_of(entry_record(e));
    const uint64_t count = wire_number(&record);

    return (struct group){count, entry_key(e), slice_between(record.at, record.end)};
}

void groups_free(struct groups *g);

#endif
