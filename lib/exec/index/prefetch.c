#include "exec/index/prefetch.h"

#include "block/cache.h"

#define FEWEST 4
#define PROBE_STEP 64
#define DENSE_GAP (8 * KIB) /* rows that are no further apart are served by the kernel's readahead */
#define USUAL_RECORD 512
#define LONGEST_ASKED (64 * KIB)

void prefetch_rows(const struct view *view, const struct row *rows, size_t count)
{
    const struct file *file = &view->table->file;
    bool is_dense = true;
    bool is_cold = false;

    if (view->access != ACCESS_PLAIN || count < FEWEST)
        return;
    for (size_t i = 1; i < count && is_dense; i++)
        is_dense = rows[i].offset - rows[0].offset <= count * DENSE_GAP;
    for (size_t i = (count - 1) % PROBE_STEP; i < count && !is_dense && !is_cold; i += PROBE_STEP)
        is_cold = !rows[i].text.size && !cache_holds(file, rows[i].offset);
    for (size_t i = 0; is_cold && i < count; i++)
        if (!rows[i].text.size)
            cache_ask_for(file, rows[i].offset,
                          MIN(rows[i].stop - rows[i].offset, LONGEST_ASKED) + USUAL_RECORD);
}

enum status prefetch_ranges(struct index_cursor *c, const struct intervals *ranges, size_t first,
                            struct error *err)
{
    const struct blocks *b = index_cursor_blocks(c);
    const size_t end = MIN(first + PREFETCHED_RANGES, intervals_count(ranges));
    uint64_t asked = 0;
    uint64_t block;

    if (!index_kind(c->index)->locate || end < first + FEWEST)
        return OK;

    enum status status =
        index_kind(c->index)->locate(c, intervals_cut(ranges, 2 * end - 2).prefix, &block, err);
    if (status == OK && cache_holds(&b->file, block * b->size))
        return OK;
    for (size_t i = first; status == OK && i < end; i++) {
        status = index_kind(c->index)->locate(c, intervals_cut(ranges, 2 * i).prefix, &block, err);
        if (status == OK && block != asked)
            cache_ask_for(&b->file, (asked = block) * b->size, b->size);
    }
    return status == FAILED ? FAILED : OK;
}
