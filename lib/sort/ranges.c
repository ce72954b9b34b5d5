#include "sort/ranges.h"

#include <stdlib.h>

#define MARK_READ_SIZE (2 * KIB)

enum status ranges_open(struct ranges *r, struct order order, const struct run *runs, uint32_t count,
                        struct error *err)
{
    *r = (struct ranges){.runs = runs, .count = count, .reached.cursor = NO_CURSOR};
    TRY(merge_init(&r->marks, (struct order){.descending = order.descending}, count, err));
    if (!(r->positions = calloc(count + 1, sizeof *r->positions)))
        return fail_memory(err);
    for (uint32_t i = 0; i < count; i++)
        cursor_open_marks(&r->marks.cursors[i], &runs[i], MARK_READ_SIZE);
    return merge_start(&r->marks, NULL, NULL, err);
}

void ranges_close(struct ranges *r)
{
    merge_free(&r->marks);
    free(r->positions);
    buf_free(&r->reached.compared);
}

static uint64_t mark_position(const struct entry *mark)
{
    return load_le64(entry_record(mark).data);
}

/* Passes marks up to the one where the weight is reached, or returns END if they run out. */
static enum status pass_marks(struct ranges *r, uint64_t until, struct error *err)
{
    const struct entry *mark = &r->marks.entry;

    do {
        const enum status status = merge_next(&r->marks, err);
        if (status != OK)
            return status;
        uint64_t *position = &r->positions[merge_source(&r->marks)];
        r->weight +=
            r->weighs_stored ? mark_position(mark) - *position : load_le64(entry_record(mark).data + 8);
        *position = mark_position(mark);
    } while (r->weight < until);
    r->reached.cursor = merge_source(&r->marks);
    buf_set(&r->reached.compared, entry_key(mark));
    return buf_check(&r->reached.compared, err);
}

enum status ranges_next(struct ranges *r, uint64_t until, struct range *range, struct error *err)
{
    if (r->is_over)
        return END;
    range->after.cursor = r->reached.cursor;
    buf_set(&range->after.compared, buf_slice(&r->reached.compared));
    range->weight = r->weight;
    range->spans.size = 0;
    for (uint32_t i = 0; i < r->count; i++)
        buf_add(&range->spans, &(struct span){r->positions[i], r->runs[i].entries.size}, sizeof(struct span));
    TRY(buf_check(&range->spans, err));
    TRY(buf_check(&range->after.compared, err));

    const enum status status = pass_marks(r, until, err);
    TRY(status);
    r->is_over = status == END;
    range->until.cursor = r->is_over ? NO_CURSOR : r->reached.cursor;
    buf_set(&range->until.compared, buf_slice(&r->reached.compared));
    for (uint32_t i = 0; i < r->count; i++)
        if (merge_has_more_from(&r->marks, i))
            BUF_ITEMS(&range->spans, struct span)[i].stop = mark_position(&r->marks.cursors[i].entry);
    return buf_check(&range->until.compared, err);
}

enum status range_start(const struct range *range, const struct store *store, const struct run *runs,
                        size_t read_size, struct merge *m, struct error *err)
{
    const struct span *spans = BUF_ITEMS(&range->spans, struct span);

    for (uint32_t i = 0; i < m->count; i++) {
        cursor_open(&m->cursors[i], store, &runs[i], spans[i].start, spans[i].stop, read_size);
        if (spans[i].data)
            cursor_read_from(&m->cursors[i], spans[i].data);
    }
    return merge_start(m, &range->after, &range->until, err);
}

void range_free(struct range *range)
{
    buf_free(&range->spans);
    buf_free(&range->after.compared);
    buf_free(&range->until.compared);
}
