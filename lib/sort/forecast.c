#include "sort/forecast.h"

#include "block/cache.h"

#define GOOD_READ (4 * MIB) /* from each run, which a disk with heads needs for its full speed */
#define STEPS_AHEAD 2

enum status forecast_open(struct forecast *f, const struct ranges *like, uint64_t cache_room,
                          struct error *err)
{
    *f = (struct forecast){.step =
                               MIN(MAX(like->count, 16) * GOOD_READ, cache_room / 4 / (STEPS_AHEAD + 1)) + 1};
    f->lead = STEPS_AHEAD * f->step;
    return ranges_open(&f->ranges, like->marks.order, like->runs, like->count, err);
}

void forecast_close(struct forecast *f)
{
    ranges_close(&f->ranges);
    range_free(&f->range);
}

enum status forecast_step(struct forecast *f, uint64_t dealt, struct error *err)
{
    if (f->ranges.weight < dealt)
        TRY(ranges_next(&f->ranges, dealt, &f->range, err));
    if (f->ranges.is_over)
        return OK;
    TRY(ranges_next(&f->ranges, f->ranges.weight + f->step, &f->range, err));
    for (uint32_t i = 0; i < f->ranges.count; i++) {
        const struct extent *extent = &f->ranges.runs[i].entries;
        const struct span span = BUF_ITEMS(&f->range.spans, struct span)[i];
        if (extent->spill)
            cache_read_ahead(&extent->spill->file, extent->start + span.start, span.stop - span.start);
    }
    return OK;
}
