#include "sort/runs/reclaim.h"

#include "base/clock.h"
#include "block/temp.h"

#define ROUNDS 12
#define MIN_STEP_OF_RUN (256 * KIB)
#define GRACE_NANOSECONDS 30000000 /* beyond which a nanosecond for each byte is too slow */

bool disk_is_short(const struct run *runs, size_t count, uint64_t weight)
{
    return count && runs->entries.spill && temp_space_left(&runs->entries.spill->file) < weight + weight / 4;
}

void reclaimer_init(struct reclaimer *r, const struct ranges *ranges, uint64_t weight, uint32_t threads)
{
    r->ranges = ranges;
    r->lag = 2 * (uint64_t)threads; /* each lane of the relay holds two ranges */
    r->is_needed = disk_is_short(ranges->runs, ranges->count, weight);
    r->step = MAX(weight / ROUNDS, r->is_needed ? 0 : ranges->count * MIN_STEP_OF_RUN);
}

void reclaimer_free(struct reclaimer *r)
{
    buf_free(&r->positions);
}

void reclaimer_plan(struct reclaimer *r, const struct range *range, uint64_t ticket, struct buf *due)
{
    if (!r->ranges || (!r->is_needed && r->nanoseconds > GRACE_NANOSECONDS + r->bytes))
        return;
    if (r->positions.size && ticket >= r->ticket + r->lag)
        buf_swap(&r->positions, due);
    if (!r->positions.size && range->weight >= r->weight + r->step) {
        for (size_t i = 0; i < r->ranges->count; i++)
            buf_add(&r->positions, &BUF_ITEMS(&range->spans, struct span)[i].start, sizeof(uint64_t));
        r->ticket = ticket;
        r->weight = range->weight;
    }
}

void reclaimer_release(struct reclaimer *r, struct buf *due)
{
    uint64_t total = 0;

    if (!due->size)
        return;

    const uint64_t start = clock_read(CLOCK_MONOTONIC);
    for (size_t i = 0; i < BUF_COUNT(due, uint64_t); i++) {
        const struct extent *extent = &r->ranges->runs[i].entries;
        const uint64_t size = BUF_ITEMS(due, uint64_t)[i];
        if (extent->spill && size)
            temp_release(&extent->spill->file, extent->start, size);
        total += size;
    }
    r->bytes = total;
    r->nanoseconds += clock_read(CLOCK_MONOTONIC) - start;
    due->size = 0;
}
