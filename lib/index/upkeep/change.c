#include "index/upkeep/change.h"

#include "index/contents.h"
#include "index/line_map.h"
#include "index/skip/segment.h"

static void add_region(struct change *c, struct region region)
{
    struct region *last =
        change_count(c) ? BUF_ITEMS(&c->regions, struct region) + change_count(c) - 1 : NULL;

    if (last && region.start.offset <= last->stop.offset) {
        last->start = region.start.offset < last->start.offset ? region.start : last->start;
        last->stop = region.stop.offset > last->stop.offset ? region.stop : last->stop;
    } else {
        buf_add(&c->regions, &region, sizeof region);
    }
}

/*
 * From the checkpoint before a chunk to one a whole stretch after it. With --record-start a changed line may
 * join the record before, so the checkpoint before that one is taken. Returns END if the header is in reach.
 */
static enum status add_chunk(struct change *c, const struct index *ix, const struct table *d,
                             struct tree_cursor *cursor, uint64_t chunk, struct error *err)
{
    const uint64_t start = chunk * ix->contents.chunk_size;
    const uint64_t stretch = map_stretch(ix);
    struct region region;
    enum status status = map_find(ix, cursor, MAX(start, ix->layout.preamble.size), &region.start, err);

    if (status == OK && layout_has_starts(&ix->layout) && region.start.offset > ix->layout.preamble.size)
        status = map_find(ix, cursor, region.start.offset - 1, &region.start, err);
    if (status != OK)
        return status;
    status = map_find_next(ix, cursor, (divide_up(start + ix->contents.chunk_size, stretch) + 1) * stretch,
                           &region.stop, err);
    TRY(status);
    if (status == END || region.stop.offset >= d->stamp.size)
        region.stop.offset = TO_THE_END;
    add_region(c, region);
    return OK;
}

/* Returns END unless the file still starts with the bytes that the layout was learned from. */
static enum status compare_preamble(const struct index *ix, const struct table *d, struct error *err)
{
    const struct preamble *p = &ix->layout.preamble;
    struct buf now = {0};
    enum status status = buf_reserve(&now, p->bytes.size)
                             ? file_read_at(&d->file, 0, now.data, p->bytes.size, &now.size, err)
                             : fail_memory(err);

    if (status == OK &&
        (!p->size || p->size > p->bytes.size || !slice_equal(buf_slice(&now), buf_slice(&p->bytes))))
        status = END;
    buf_free(&now);
    return status;
}

/* A skip index makes whole segments, since it has sized each by what is in it. */
static enum status reach_back(const struct index *ix, struct position *start, struct error *err)
{
    struct tree_cursor cursor = {0};
    const enum status status =
        map_find_next(ix, &cursor, segment_start(skip_sizes_of(ix), start->offset), start, err);

    tree_cursor_free(&cursor);
    return status == FAILED ? FAILED : OK;
}

enum status change_find(struct change *c, const struct index *ix, struct table *d, struct error *err)
{
    struct tree_cursor cursor = {0};

    *c = (struct change){0};
    TRY(index_fingerprint(ix, &c->fingerprint, err));

    enum status status =
        table_compare(d, &c->fingerprint, index_may_have_missed_change(ix), &c->chunks, &c->freshness, err);
    const uint64_t *chunks = BUF_ITEMS(&c->chunks, uint64_t);
    if (status == OK && c->chunks.size && chunks[0] * ix->contents.chunk_size <= ix->layout.preamble.size)
        status = compare_preamble(ix, d, err);
    for (size_t i = 0; status == OK && i < BUF_COUNT(&c->chunks, uint64_t); i++)
        if (!change_count(c) || change_region(c, change_count(c) - 1).stop.offset != TO_THE_END)
            status = add_chunk(c, ix, d, &cursor, chunks[i], err);
    tree_cursor_free(&cursor);
    TRY(status);
    add_region(c, (struct region){ix->contents.resume, {TO_THE_END, 0}});
    if (status == END)
        c->regions.size = 0;
    for (size_t i = 0; i < change_count(c); i++)
        c->size += MIN(change_region(c, i).stop.offset, MAX(d->stamp.size, ix->contents.end.offset)) -
                   change_region(c, i).start.offset;
    TRY(buf_check(&c->regions, err));
    return change_count(c) && ix->recipe.kind->takes_sieves
               ? reach_back(ix, &BUF_ITEMS(&c->regions, struct region)->start, err)
               : OK;
}

void change_free(struct change *c)
{
    buf_free(&c->fingerprint.hashes);
    buf_free(&c->chunks);
    buf_free(&c->regions);
}

bool change_covers(const struct change *c, uint64_t offset)
{
    size_t low = 0;

    for (size_t high = change_count(c); low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (change_region(c, middle).stop.offset <= offset)
            low = middle + 1;
        else
            high = middle;
    }
    return low < change_count(c) && offset >= change_region(c, low).start.offset;
}
