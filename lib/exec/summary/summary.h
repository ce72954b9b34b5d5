/*
 * Gathers the records of a query into groups, and gives a row for each, in key order.
 *
 * It takes what it is given rather than pull it, since its records come from many questions and threads. Each
 * thread has a lane of its own: see groups.h. Distinct values are groups within their group. Their keys are
 * its key, their item's number in two bytes and their value, so they follow it in the sorted order and need
 * no memory to be counted.
 *
 * Call order: summary_open; summary_add, and groups_add on its lanes; summary_finish; summary_close in any
 * case.
 */
#ifndef EXEC_SUMMARY_SUMMARY_H
#define EXEC_SUMMARY_SUMMARY_H

#include "exec/op.h"
#include "exec/summary/groups.h"
#include "plan/output.h"

/* Apart, so that no two threads write to one cache line. */
struct lane_of_groups {
    struct groups groups;
    uint8_t gap[128];
};

struct summary {
    const struct binding *binding;
    const struct output *output; /* NULL for --values, whose rows are counts and the values' text */
    struct buf parts;
    struct key only_key; /* the type of a key that comes without a state */
    struct lane_of_groups *lanes;
    uint32_t lane_count;
    _Atomic uint32_t lanes_finished;
    struct buf entry;
};

enum status summary_open(struct summary *s, const struct binding *binding, const struct output *output,
                         size_t memory, struct error *err);
void summary_close(struct summary *s);

/* Takes a row that project.h has turned into entries, or one that is only a count and perhaps a group's key.
 */
enum status summary_add(struct summary *s, const struct row *row, struct error *err);

/* Appends the entry for such a row. Its key tells its spelling. */
void summary_add_count(const struct summary *s, struct slice key, uint64_t count, struct buf *out);

/* As group_begin, for a distinct value, which is to follow. Its group's key stands in `out` at `key_at`. */
static inline size_t summary_begin_distinct(struct buf *out, size_t key_at, size_t key_size, size_t item)
{
    const size_t start = group_begin(out);

    if (buf_reserve(out, key_size + 2)) {
        buf_add(out, out->data + key_at, key_size);
        store_le16(out->data + out->size, (uint16_t)item);
        out->size += 2;
    }
    return start;
}

struct row_taker {
    /* Called in order, by one thread at a time. With an output, the row's text is that of so many groups. */
    enum status (*take)(void *context, const struct row *row, uint64_t groups, struct error *err);
    void *context;
};

/* Gives at most `limit` groups. A summary without group columns has a row even for no records, of 0 groups.
 */
enum status summary_finish(struct summary *s, uint64_t limit, struct row_taker taker, struct error *err);

#endif
