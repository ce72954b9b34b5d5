#include "exec/index/rowset.h"

#include <inttypes.h>

#include "base/sets/spans.h"

#define SPAN_MEMORY (2 * sizeof(struct offsets)) /* with the copy made in sorting or combining */

/* What is worth asking an index under an AND, once another has left so many records. */
#define FEW_RECORDS 3       /* fetching them takes no more blocks than going down a tree */
#define ENTRIES_IN_FETCH 64 /* as many take as long to collect as one record does to fetch */
#define FIRST_ENTRIES 256   /* to see whether any of them is narrow */

enum status rowset_cursor(struct rowset *r, const struct index *ix, struct error *err)
{
    if (r->cursor && r->cursor->index == ix)
        return OK;
    index_cursor_close(r->cursor);
    TRY(index_cursor_open(ix, &r->cursor, err));
    r->cursor->entries.cache_bytes = r->memory / 32;
    return OK;
}

/* Neighbouring blocks become one span. Returns END if there are too many. */
static enum status add_span(const struct index_cursor *c, struct step *s, size_t most, struct error *err)
{
    const size_t count = spans_count(&s->spans);
    struct offsets *last = count && !s->exact ? BUF_ITEMS(&s->spans, struct offsets) + count - 1 : NULL;

    s->count += s->exact ? 1 : divide_up(c->stop - c->start, index_recipe(c->index)->block_size);
    if (last && (last->stop == c->start || last->stop == c->stop - index_recipe(c->index)->block_size))
        last->stop = c->stop;
    else if (count < most)
        buf_add(&s->spans, &(struct offsets){c->start, s->exact ? c->start + 1 : c->stop}, sizeof *last);
    else
        return END;
    return buf_check(&s->spans, err);
}

/* Collects up to `most` of a step's spans, or counts its lists. */
static enum status read_ranges(struct rowset *r, struct step *s, size_t most, struct error *err)
{
    const struct index_kind *kind = index_kind(s->index);
    enum status status = rowset_cursor(r, s->index, err);
    struct index_cursor *c = r->cursor;

    for (size_t i = 0; status == OK && i < (kind->takes_sieves ? 1 : intervals_count(&s->ranges)); i++) {
        enum status stepped = OK;
        c->sieve = &s->sieve;
        if (kind->takes_sieves || (status = intervals_bounds(&s->ranges, i, &c->bounds, err)) == OK)
            status = index_cursor_seek(c, s->are_keys, false, err);
        while (status == OK && s->kind != STEP_LISTS && (stepped = kind->next(c, err)) == OK)
            status = add_span(c, s, most, err);
        for (; status == OK && s->kind == STEP_LISTS && (stepped = kind->next_list(c, err)) == OK; s->lists++)
            s->count += c->count;
        status = stepped == FAILED ? FAILED : status;
    }
    return status;
}

/* Returns END if it has more than `most` spans, or more than the memory holds. */
static enum status ask_index(struct rowset *r, struct step *s, size_t *memory, uint64_t most,
                             struct error *err)
{
    const uint64_t records = index_record_count(s->index);

    s->exact = !index_kind(s->index)->by_block;
    s->count = s->lists = s->spans.size = s->spans_done = 0;

    const enum status status = step_is_ruled_out(s) ? OK
                               : most ? read_ranges(r, s, (size_t)MIN(most, *memory / SPAN_MEMORY), err)
                                      : END;
    if (status != OK) {
        buf_free(&s->spans);
        return status;
    }
    *memory -= spans_count(&s->spans) * SPAN_MEMORY;
    s->count = index_estimate(s->index, s->count);
    s->count = s->negated ? records - MIN(s->count, records) : s->count;
    return spans_sort(&s->spans, err);
}

static int by_count(const void *a, const void *b)
{
    const struct step *x = *(struct step *const *)a;
    const struct step *y = *(struct step *const *)b;

    return (x->count > y->count) - (x->count < y->count);
}

/* Children that are all spans are combined at once, and then only kept to be explained. */
static enum status fold_spans(struct step *s, struct error *err)
{
    for (size_t i = 0; i < step_child_count(s) && step_child(s, i)->kind != STEP_EVERYTHING; i++) {
        struct buf *spans = &step_child(s, i)->spans;
        if (!i)
            buf_swap(&s->spans, spans);
        else if (s->kind == STEP_ALL_OF)
            TRY(spans_intersect(&s->spans, spans, err));
        else
            buf_add_slice(&s->spans, buf_slice(spans));
        buf_free(spans);
    }
    TRY(spans_sort(&s->spans, err));
    s->kind = STEP_SPANS;
    s->count = s->exact ? spans_count(&s->spans) : s->count;
    return OK;
}

/* How many spans the other children of an AND may have, and still be worth collecting beside this one. */
static uint64_t worth_beside(const struct step *s)
{
    if (s->kind == STEP_SPANS && s->count <= FEW_RECORDS)
        return 0;
    return s->count < UINT64_MAX / ENTRIES_IN_FETCH - 1 ? (s->count + 1) * ENTRIES_IN_FETCH : UINT64_MAX;
}

/* Asks each index of an AND a little, those for whole keys first, so that no wide one is drained in vain. */
static enum status find_narrow(struct rowset *r, struct step *s, size_t *memory, uint64_t *most,
                               struct error *err)
{
    for (size_t i = 0; i < 2 * step_child_count(s); i++) {
        struct step *child = step_child(s, i % step_child_count(s));
        if (!child->index || index_kind(child->index)->takes_sieves || child->is_answered ||
            child->are_keys != (i < step_child_count(s)))
            continue;

        const enum status status = ask_index(r, child, memory, MIN(*most, FIRST_ENTRIES), err);
        TRY(status);
        child->is_answered = status == OK;
        *most = status == OK ? MIN(*most, worth_beside(child)) : *most;
    }
    return OK;
}

/* A step with one child gives way to it. An index with more than `most` spans is done without. */
static enum status prepare(struct rowset *r, struct step **place, size_t *memory, uint64_t most,
                           struct error *err)
{
    while (step_child_count(*place) == 1)
        *place = step_child(*place, 0);

    struct step *s = *place;
    const size_t count = step_child_count(s);
    const enum status asked = s->index && !s->is_answered ? ask_index(r, s, memory, most, err) : OK;
    bool has_lists = false;

    TRY(asked);
    if (asked == END) {
        s->kind = STEP_EVERYTHING;
        s->is_too_wide = most <= *memory / SPAN_MEMORY;
        s->most = MIN(most, *memory / SPAN_MEMORY);
    }
    if (s->kind == STEP_ALL_OF)
        TRY(find_narrow(r, s, memory, &most, err));
    for (size_t i = 0; i < count; i++) {
        TRY(prepare(r, BUF_ITEMS(&s->children, struct step *) + i, memory, most, err));
        most = s->kind == STEP_ALL_OF ? MIN(most, worth_beside(step_child(s, i))) : most;
    }
    if (count) {
        qsort(s->children.data, count, sizeof(struct step *), by_count);
        s->exact = true;
        if (step_child(s, s->kind == STEP_ALL_OF ? 0 : count - 1)->kind == STEP_EVERYTHING)
            s->kind = STEP_EVERYTHING;
    }
    for (size_t i = 0; i < count; i++) {
        const struct step *child = step_child(s, i);
        s->exact &= child->exact;
        s->count += s->kind == STEP_ALL_OF && i ? 0 : MIN(child->count, UINT64_MAX - 1 - s->count);
        has_lists |= child->kind >= STEP_LISTS;
    }
    if (s->kind != STEP_EVERYTHING)
        return count && !has_lists ? fold_spans(s, err) : OK;
    s->exact = false;
    s->count = UINT64_MAX;
    return OK;
}

static void explain_step(struct step *s, int depth)
{
    struct buf how = {0};

    if (s->index && index_kind(s->index)->takes_sieves) {
        buf_printf(&how, "%s, ", index_kind(s->index)->name);
    } else if (s->index) {
        buf_printf(&how, "%s on ", index_kind(s->index)->name);
        keyset_describe(index_keys(s->index), &how);
        buf_printf(&how, ", ");
    }
    if (s->index && step_is_ruled_out(s))
        buf_printf(&how, "outside its least and greatest key, ");
    if (s->kind == STEP_EVERYTHING && !s->index)
        buf_printf(&how, "no index; tested on each record");
    else if (s->kind == STEP_EVERYTHING)
        buf_printf(&how, "%s (over %" PRIu64 "); tested on each record",
                   s->is_too_wide ? "not worth reading so many entries" : "more records than -S can hold",
                   s->most);
    else
        buf_printf(&how, "%s%" PRIu64 " records%s",
                   !s->exact                            ? "about "
                   : s->kind > STEP_LISTS || s->negated ? "at most "
                                                        : "",
                   s->count, s->exact ? "" : " to test");
    note("plan: %*s%s: %s", 2 * depth, "", buf_string(&s->text), buf_string(&how));
    buf_free(&how);
    for (size_t i = 0; i < step_child_count(s); i++)
        explain_step(step_child(s, i), depth + 1);
}

enum status rowset_prepare(struct rowset *r, struct error *err)
{
    const struct query *q = r->plan->condition->source->query;
    size_t memory = r->memory;

    TRY(prepare(r, &r->plan->root, &memory, UINT64_MAX, err));
    if (q->explains && q->stage->where)
        explain_step(r->plan->root, 0);
    return OK;
}
