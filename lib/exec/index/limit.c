#include "exec/index/limit.h"

#include "base/sets/spans.h"
#include "exec/index/read.h"
#include "exec/matches.h"
#include "exec/sort.h"

#define FIRST_TRY ((size_t)2) /* blocks */
#define GROWTH 8
#define LAST_TRY ((size_t)8192)
#define LARGEST_LIMIT 100000

struct trial {
    struct rowset *set;
    struct step *step;
    uint64_t limit;
    bool is_by_key;
    struct filter filter; /* its own, so that no warning counts a record twice */
    struct buf blocks;    /* spans, as the index gave them */
    struct buf tried;     /* some of those, as a set */
};

/* The plan's only step with an index, if all matches must pass it. */
static struct step *only_indexed_step(const struct plan *p)
{
    struct step *only = p->root->index ? p->root : NULL;
    size_t count = 0;

    for (size_t i = 0; i < BUF_COUNT(&p->steps, struct step *); i++)
        count += BUF_ITEMS(&p->steps, struct step *)[i]->index != NULL;
    for (size_t i = 0; p->root->kind == STEP_ALL_OF && i < step_child_count(p->root); i++)
        only = step_child(p->root, i)->index ? step_child(p->root, i) : only;
    return count == 1 ? only : NULL;
}

/* Collects at least `most` blocks from the start of the ranges, or from their end; or all there are. */
static enum status list_blocks(struct trial *t, size_t most, bool from_end, struct error *err)
{
    const size_t half = most * sizeof(struct offsets);
    struct index_cursor *c = t->set->cursor;
    enum status status = END;

    t->blocks.size = 0;
    for (size_t i = 0; status == END && i < intervals_count(&t->step->ranges); i++) {
        TRY(intervals_bounds(&t->step->ranges, i, &c->bounds, err));
        TRY(index_cursor_seek(c, t->step->are_keys, false, err));
        while ((status = index_cursor_next(c, err)) == OK && (from_end || t->blocks.size < half)) {
            if (t->blocks.size == 2 * half)
                memcpy(t->blocks.data, t->blocks.data + half, t->blocks.size = half);
            buf_add(&t->blocks, &(struct offsets){c->start, c->stop}, sizeof(struct offsets));
        }
    }
    return status == FAILED ? FAILED : buf_check(&t->blocks, err);
}

static enum status bound_range(struct trial *t, struct slice last, struct error *err)
{
    const bool backwards = t->set->plan->condition->source->query->backwards;
    struct buf *key = &t->filter.key;

    buf_set(key, last);
    TRY(buf_check(key, err));
    if (backwards)
        value_reverse(key, 0);

    const struct cut end = {buf_slice(key), !backwards};
    intervals_narrow(&t->step->ranges, backwards ? end : CUT_FIRST, backwards ? CUT_LAST : end);
    return intervals_check(&t->step->ranges, err);
}

/* Returns END if the tried blocks have too few matches. */
static enum status try_blocks(struct trial *t, struct error *err)
{
    const struct source *s = t->set->plan->condition->source;
    struct op *rows = NULL;
    struct row row = {0};
    enum status status = op_spans(&rows, s, &t->tried, 0, spans_count(&t->tried), err);

    if (status == OK && (status = op_fetch(&rows, s, t->filter.fetcher, err)) == OK)
        status = op_filter(&rows, &t->filter, FILTER_TEST, err);
    if (status == OK && t->is_by_key)
        status = op_sort(&rows, t->set->memory, s->query, err);
    for (uint64_t left = t->limit; status == OK && left; left--)
        status = op_row(rows, (size_t)MIN(left, BATCH_ROWS), &row, err);
    if (status == OK && t->is_by_key)
        status = bound_range(t, row.key, err);
    op_close(rows);
    return status;
}

static enum status try_more_and_more(struct trial *t, struct error *err)
{
    const bool backwards = t->set->plan->condition->source->query->backwards;
    enum status status = END;

    if (backwards)
        TRY(list_blocks(t, LAST_TRY + 1, true, err));
    for (size_t count = FIRST_TRY; status == END && count <= LAST_TRY; count *= GROWTH) {
        const size_t size = count * sizeof(struct offsets);
        if (!backwards)
            TRY(list_blocks(t, count + 1, false, err));
        if (t->blocks.size <= size)
            break;
        buf_set(&t->tried, (struct slice){t->blocks.data + (backwards ? t->blocks.size - size : 0), size});
        TRY(spans_sort(&t->tried, err));
        status = try_blocks(t, err);
    }
    return status;
}

enum status limit_narrow(struct rowset *set, struct fetcher *fetcher, uint64_t limit, struct error *err)
{
    const struct source *s = set->plan->condition->source;
    const struct query *q = s->query;
    struct trial t = {set, only_indexed_step(set->plan), limit, q->lookup && !set->plan->root->are_keys};

    if (!limit || limit > LARGEST_LIMIT || q->has_context || q->asks_again ||
        set->plan->condition->binding->moves_gaps || !t.step || !index_kind(t.step->index)->by_block ||
        t.step->index == s->skip || step_is_ruled_out(t.step))
        return OK;

    const bool is_in_file_order =
        intervals_count(&t.step->ranges) == 1 && (t.step->are_keys || !index_kind(t.step->index)->has_lists);
    if (!t.is_by_key && !is_in_file_order)
        return OK;

    enum status status = filter_open(&t.filter, set->plan, fetcher, err);
    if (status == OK && (status = rowset_cursor(set, t.step->index, err)) == OK)
        status = try_more_and_more(&t, err);
    if (status == OK && q->explains)
        note("plan: %s: %zu blocks have the %ju records that are wanted, so %s", s->path,
             spans_count(&t.tried), (uintmax_t)limit,
             t.is_by_key ? "the range ends with those" : "no others are read");
    if (status == OK && !t.is_by_key) {
        buf_swap(&t.step->spans, &t.tried);
        t.step->count = limit;
        t.step->is_answered = true;
    }
    filter_close(&t.filter);
    buf_free(&t.blocks);
    buf_free(&t.tried);
    return status == FAILED ? FAILED : OK;
}
