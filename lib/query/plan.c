#include "query/plan.h"

#include <inttypes.h>
#include <stdlib.h>

#define SPAN_MEMORY (4 * sizeof(struct offsets)) /* with the copies made in sorting and combining */

/* What the tests under one AND say about one key. */
struct demand {
    size_t key;
    struct intervals values;
    bool is_points;                  /* whole values, not prefixes */
    const struct expr *lone_negated; /* the test, if it is a single negated one */
    bool is_met;
    struct buf text;
};

/* A way to meet demands: one for each of the index's leading keys. */
struct route {
    struct index *index;
    struct demand *demands[MAX_INDEX_KEYS];
    size_t count;
};

struct collection {
    struct plan *plan;
    struct step *step;
    struct probe probe;
};

static enum status new_step(struct plan *p, enum step_kind kind, struct step **step, struct error *err)
{
    if (!(*step = buf_add_new(&p->steps, sizeof **step)))
        return fail_memory(err);
    (*step)->kind = kind;
    (*step)->count = kind == STEP_EVERYTHING ? UINT64_MAX : 0;

    return OK;
}

static void add_text(struct buf *text, const struct expr *test)
{
    buf_printf(text, "%s%s%.*s", text->size ? " AND " : "", test->under_not ? "NOT " : "",
               SLICE_SHOWN(test->text));
}

static enum status collect_span(void *context, struct offsets span, struct slice key, struct error *err)
{
    struct collection *c = context;

    (void)key;
    if (spans_count(&c->step->spans) >= c->plan->memory / SPAN_MEMORY)
        return END;
    buf_add(&c->step->spans, &span, sizeof span);
    return buf_check(&c->step->spans, err);
}

static enum status count_list(void *context, const struct list *list, struct error *err)
{
    (void)err;
    ((struct collection *)context)->step->count += list->count;
    return OK;
}

/* Returns END if there are too many spans to hold. */
static enum status collect(struct collection *c, struct bounds bounds, struct error *err)
{
    if (c->step->kind == STEP_SPANS)
        return probe_visit(&c->probe, bounds, collect_span, c, err);
    node_append(&c->step->bounds, bounds.low);
    node_append(&c->step->bounds, bounds.high);
    TRY(node_check_memory(&c->step->bounds, err));
    return probe_lists(&c->probe, bounds, count_list, c, err);
}

/* `before` holds the class and the values of the keys before this one. */
static enum status collect_intervals(struct collection *c, struct buf *before, const struct intervals *values,
                                     size_t first, size_t end, bool reverse, struct error *err)
{
    const struct index *ix = c->probe.index;
    const bool has_missing = ix->contents.counts[CLASS_MISSING] && !ix->recipe.kind->omits_missing;
    struct owned_bounds bounds = {0};
    enum status status = buf_check(before, err);

    for (int key_class = has_missing ? CLASS_MISSING : CLASS_PRESENT;
         status == OK && key_class <= CLASS_PRESENT; key_class++) {
        before->data[0] = (uint8_t)key_class;
        for (size_t i = first; status == OK && i < end; i++)
            if ((status = intervals_bounds(values, i, buf_slice(before), reverse, &bounds, err)) == OK)
                status = collect(c, bounds_view(&bounds), err);
    }
    bounds_free(&bounds);
    return status;
}

static uint64_t records_of(const struct index *ix)
{
    return ix->contents.end.line - MIN(ix->contents.end.line, ix->layout.preamble.lines + 1);
}

/* Makes the step for some intervals of one key of an index. */
static enum status ask_index(struct plan *p, struct index *ix, struct buf *before,
                             const struct intervals *values, size_t first, size_t end, bool reverse,
                             struct step **step, struct error *err)
{
    TRY(new_step(p, kind_has_row_sets(ix->recipe.kind) ? STEP_LISTS : STEP_SPANS, step, err));

    struct step *s = *step;
    struct collection c = {p, s, {ix}};
    const enum status status = collect_intervals(&c, before, values, first, end, reverse, err);
    probe_free(&c.probe);
    TRY(status);
    s->index = ix;
    s->exact = !ix->recipe.kind->by_block && status == OK;
    if (status == END) {
        buf_free(&s->spans);
        s->kind = STEP_EVERYTHING;
        s->count = UINT64_MAX;
    } else if (s->kind == STEP_SPANS) {
        TRY(spans_sort(&s->spans, err));
        p->memory -= MIN(spans_count(&s->spans) * SPAN_MEMORY / 2, p->memory);
        s->count =
            spans_count(&s->spans) *
            (s->exact ? 1 : 1 + records_of(ix) / (1 + ix->contents.end.offset / ix->recipe.block_size));
    } else if (!p->lines) {
        p->lines = ix;
    }
    return OK;
}

static void negate_lists(struct step *s)
{
    s->negated = true;
    s->count = records_of(s->index) - MIN(s->count, records_of(s->index));
}

/* Bitmaps can be combined only if they are cut into the same segments. */
static bool can_join(const struct plan *p, const struct index *ix)
{
    return !kind_has_row_sets(ix->recipe.kind) || !p->lines || p->lines->recipe.segment == ix->recipe.segment;
}

static bool can_follow(const struct plan *p, const struct route *r)
{
    static const uint8_t empty = KEY_EMPTY_BYTE;
    const struct index *ix = r->index;

    if (!r->count || ix->recipe.kind->has_words || !can_join(p, ix))
        return false;
    if (!ix->recipe.kind->has_ranges)
        return r->count == keyset_count(&ix->keys) && r->demands[r->count - 1]->is_points;
    return !ix->recipe.kind->omits_missing || !ix->contents.counts[CLASS_MISSING] ||
           !intervals_hold(&r->demands[0]->values, (struct slice){&empty, 1});
}

static struct route route_through(const struct plan *p, struct index *ix, struct demand *demands,
                                  size_t count)
{
    struct route r = {.index = ix};

    for (size_t k = 0; k < MIN(keyset_count(&ix->keys), MAX_INDEX_KEYS) && r.count == k; k++) {
        const struct demand *previous = k ? r.demands[k - 1] : NULL;
        if (previous && !(previous->is_points && intervals_count(&previous->values) == 1))
            break;
        for (size_t i = 0; i < count && r.count == k; i++)
            if (!demands[i].is_met && filter_key_fits(p->filter, demands[i].key, keyset_key(&ix->keys, k)))
                r.demands[r.count++] = &demands[i];
    }
    if (!can_follow(p, &r))
        r.count = 0;
    return r;
}

/* Exact answers first; then more keys at once; then bitmaps, which combine fastest. */
static size_t merit_of(const struct route *r)
{
    if (!r->count)
        return 0;
    return (r->index->recipe.kind->by_block ? 0 : 4 * MAX_INDEX_KEYS) + 2 * r->count +
           r->index->recipe.kind->has_lists;
}

static enum status follow(struct plan *p, const struct route *r, struct step **step, struct error *err)
{
    const struct demand *last = r->demands[r->count - 1];
    const bool subtracts = last->lone_negated && kind_has_row_sets(r->index->recipe.kind);
    const struct intervals *values =
        subtracts ? &p->filter->conditions[last->lone_negated->number].values : &last->values;
    struct buf before = {0};

    buf_add_byte(&before, CLASS_PRESENT);
    for (size_t k = 0; k + 1 < r->count; k++) {
        const size_t start = before.size;
        buf_add_slice(&before, intervals_cut(&r->demands[k]->values, 0).prefix);
        if (keyset_key(&r->index->keys, k)->modifiers & MOD_REVERSE)
            value_reverse(&before, start);
    }

    const bool reverse = keyset_key(&r->index->keys, r->count - 1)->modifiers & MOD_REVERSE;
    const enum status status =
        ask_index(p, r->index, &before, values, 0, intervals_count(values), reverse, step, err);
    buf_free(&before);
    TRY(status);
    if (subtracts)
        negate_lists(*step);
    for (size_t k = 0; k < r->count; k++) {
        r->demands[k]->is_met = true;
        buf_printf(&(*step)->text, "%s%s", k ? " AND " : "", buf_string(&r->demands[k]->text));
    }
    return OK;
}

static enum status meet_demands(struct plan *p, struct demand *demands, size_t count, struct buf *steps,
                                struct error *err)
{
    struct step *step;

    for (;;) {
        struct route best = {0};
        for (size_t i = 0; i < filter_index_count(p->filter); i++) {
            const struct route r = route_through(p, filter_index(p->filter, i), demands, count);
            if (merit_of(&r) > merit_of(&best))
                best = r;
        }
        if (!best.count)
            break;
        TRY(follow(p, &best, &step, err));
        buf_add(steps, &step, sizeof(struct step *));
    }
    for (size_t i = 0; i < count; i++) {
        if (demands[i].is_met)
            continue;
        TRY(new_step(p, STEP_EVERYTHING, &step, err));
        buf_set(&step->text, buf_slice(&demands[i].text));
        buf_add(steps, &step, sizeof(struct step *));
    }
    return OK;
}

static enum status add_demand(const struct plan *p, const struct expr *test, struct demand *demands,
                              size_t *count, struct error *err)
{
    const struct condition *c = &p->filter->conditions[test->number];
    struct demand *d = demands;
    struct intervals values = {0};

    while (d < demands + *count && d->key != c->key)
        d++;
    intervals_add(&values, CUT_FIRST, CUT_LAST);
    intervals_intersect(&values, &c->values);
    if (test->negated)
        intervals_complement(&values);
    d->lone_negated = d == demands + *count && test->negated ? test : NULL;
    if (d == demands + *count)
        ++*count;
    else
        intervals_intersect(&values, &d->values);
    intervals_free(&d->values);
    d->values = values;
    d->key = c->key;
    d->is_points |= test->test == TEST_IN && !test->negated;
    add_text(&d->text, test);
    return intervals_check(&values, err);
}

static int by_count(const void *a, const void *b)
{
    const struct step *x = *(struct step *const *)a;
    const struct step *y = *(struct step *const *)b;

    return (x->count > y->count) - (x->count < y->count);
}

/* Children that are all spans are combined at once. */
static enum status fold_spans(struct step *s, struct error *err)
{
    for (size_t i = 0; i < step_child_count(s) && step_child(s, i)->kind != STEP_EVERYTHING; i++) {
        struct buf *spans = &step_child(s, i)->spans;
        if (!i)
            buf_swap(&s->spans, spans);
        else
            TRY(s->kind == STEP_ALL_OF ? spans_intersect(&s->spans, spans, err)
                                       : spans_unite(&s->spans, spans, err));
        buf_free(spans);
    }
    s->kind = STEP_SPANS;
    s->count = s->exact ? spans_count(&s->spans) : s->count;
    return OK;
}

/* Takes `children` over. */
static enum status combine(struct plan *p, enum step_kind kind, struct buf *children, struct step **step,
                           struct error *err)
{
    bool has_lists = false;

    TRY(buf_check(children, err));
    if (BUF_COUNT(children, struct step *) == 1) {
        *step = BUF_ITEMS(children, struct step *)[0];
        return OK;
    }
    TRY(new_step(p, kind, step, err));

    struct step *s = *step;
    buf_swap(&s->children, children);
    qsort(s->children.data, step_child_count(s), sizeof(struct step *), by_count);
    buf_printf(&s->text, kind == STEP_ALL_OF ? "AND" : "OR");
    s->exact = true;
    for (size_t i = 0; i < step_child_count(s); i++) {
        const struct step *child = step_child(s, i);
        s->exact &= child->exact;
        s->count =
            kind == STEP_ALL_OF && i ? s->count : s->count + MIN(child->count, UINT64_MAX - 1 - s->count);
        has_lists |= child->kind >= STEP_LISTS;
    }
    if (step_child(s, kind == STEP_ALL_OF ? 0 : step_child_count(s) - 1)->kind == STEP_EVERYTHING) {
        s->kind = STEP_EVERYTHING;
        s->count = UINT64_MAX;
        return OK;
    }
    return has_lists ? OK : fold_spans(s, err);
}

static struct index *words_index(const struct plan *p, const struct expr *test)
{
    for (size_t i = 0; test->test == TEST_HAS && i < filter_index_count(p->filter); i++) {
        struct index *ix = filter_index(p->filter, i);
        if (ix->recipe.kind->has_words && can_join(p, ix) && !(test->negated && ix->recipe.kind->by_block) &&
            filter_key_fits(p->filter, p->filter->conditions[test->number].key, keyset_key(&ix->keys, 0)))
            return ix;
    }
    return NULL;
}

/* For HAS and ~. */
static enum status plan_search(struct plan *p, const struct expr *test, struct step **step, struct error *err)
{
    const struct intervals *words = &p->filter->conditions[test->number].values;
    struct index *ix = words_index(p, test);
    struct buf children = {0};
    struct buf before = {0};
    enum status status = ix ? OK : new_step(p, STEP_EVERYTHING, step, err);

    buf_add_byte(&before, CLASS_PRESENT);
    for (size_t i = 0; ix && status == OK && i < intervals_count(words); i++) {
        if ((status = ask_index(p, ix, &before, words, i, i + 1, false, step, err)) == FAILED)
            break;
        if (test->negated)
            negate_lists(*step);
        add_text(&(*step)->text, test);
        buf_add(&children, step, sizeof(struct step *));
    }
    if (status == OK && ix)
        status = combine(p, test->negated ? STEP_ANY_OF : STEP_ALL_OF, &children, step, err);
    else if (status == OK)
        add_text(&(*step)->text, test);
    buf_free(&children);
    buf_free(&before);
    return status;
}

static enum status plan_node(struct plan *p, const struct expr *e, struct step **step, struct error *err)
{
    const size_t count = e->kind == EXPR_TEST ? 1 : expr_list_count(&e->children);
    struct demand *demands = calloc(count, sizeof *demands);
    struct buf children = {0};
    size_t demand_count = 0;
    enum status status = demands ? OK : fail_memory(err);

    for (size_t i = 0; status == OK && i < count; i++) {
        const struct expr *child = e->kind == EXPR_TEST ? e : expr_list_item(&e->children, i);
        if (e->kind != EXPR_OR && child->kind == EXPR_TEST && child->test < TEST_MATCH)
            status = add_demand(p, child, demands, &demand_count, err);
        else if ((status = child == e ? plan_search(p, e, step, err) : plan_node(p, child, step, err)) == OK)
            buf_add(&children, step, sizeof(struct step *));
    }
    if (status == OK)
        status = meet_demands(p, demands, demand_count, &children, err);
    if (status == OK)
        status = combine(p, e->kind == EXPR_OR ? STEP_ANY_OF : STEP_ALL_OF, &children, step, err);
    for (size_t i = 0; i < demand_count; i++) {
        intervals_free(&demands[i].values);
        buf_free(&demands[i].text);
    }
    free(demands);
    buf_free(&children);
    return status;
}

enum status plan_make(struct plan *p, struct filter *f, struct error *err)
{
    *p = (struct plan){.filter = f, .memory = MAX(f->source->settings->memory / 2, MIB)};
    return f->expression->root ? plan_node(p, f->expression->root, &p->root, err)
                               : new_step(p, STEP_EVERYTHING, &p->root, err);
}

void plan_free(struct plan *p)
{
    for (size_t i = 0; i < BUF_COUNT(&p->steps, struct step *); i++) {
        struct step *s = BUF_ITEMS(&p->steps, struct step *)[i];
        buf_free(&s->children);
        buf_free(&s->spans);
        node_free(&s->bounds);
        buf_free(&s->text);
        free(s);
    }
    buf_free(&p->steps);
}

static void explain_step(struct step *s, int depth)
{
    struct buf how = {0};

    if (s->index) {
        buf_printf(&how, "%s on ", s->index->recipe.kind->name);
        keyset_describe(&s->index->keys, &how);
        buf_printf(&how, ", ");
    }
    if (s->kind == STEP_EVERYTHING)
        buf_printf(&how, s->index ? "more records than -S can hold; tested on each record"
                                  : "no index; tested on each record");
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

void plan_explain(const struct plan *p)
{
    explain_step(p->root, 0);
}
