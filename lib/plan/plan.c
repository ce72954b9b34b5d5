#include "plan/plan.h"

#include "index/kind.h"
#include "index/skip/signature.h"
#include "plan/search/sieves.h"

#define MOST_ORDERED 100000 /* records that are fetched in the order of an index */

/* What the tests under one AND say about one key. */
struct demand {
    size_t key;
    struct intervals values;
    bool is_points;                   /* whole values, not prefixes */
    const struct intervals *excluded; /* if it is a single negated test: the values before that */
    bool is_on_elements; /* any of a record's values may meet it, so it joins no other, and has no complement
                          */
    bool is_met;
    struct buf text;
};

/* A way to meet demands: one for each of the index's leading keys. */
struct route {
    const struct index *index;
    struct demand *demands[MAX_INDEX_KEYS];
    size_t count;
};

/* Also enters it in `parent`, unless that is NULL. */
static enum status new_step(struct plan *p, struct step *parent, enum step_kind kind, struct step **step,
                            struct error *err)
{
    if (!(*step = buf_add_new(&p->steps, sizeof **step)))
        return fail_memory(err);
    (*step)->kind = kind;
    (*step)->number = BUF_COUNT(&p->steps, struct step *) - 1;
    if (parent)
        buf_add(&parent->children, step, sizeof(struct step *));
    return parent ? buf_check(&parent->children, err) : OK;
}

static void add_text(struct buf *text, const struct expr *test)
{
    buf_printf(text, "%s%s%.*s", text->size ? " AND " : "", test->under_not ? "NOT " : "",
               SLICE_SHOWN(test->text));
}

/* Bitmaps can be combined only if they are cut into the same segments. */
static bool serves(const struct plan *p, struct indexed_key indexed, size_t key)
{
    const struct recipe *recipe = index_recipe(indexed.index);

    return (!kind_has_row_sets(recipe->kind) || !p->lines ||
            index_recipe(p->lines)->segment == recipe->segment) &&
           source_serves(p->condition->source, indexed, keyset_key(&p->condition->keys, key));
}

static enum status new_index_step(struct plan *p, struct step *parent, const struct index *ix,
                                  struct step **step, struct error *err)
{
    TRY(new_step(p, parent, kind_has_row_sets(index_kind(ix)) ? STEP_LISTS : STEP_SPANS, step, err));
    (*step)->index = ix;
    if ((*step)->kind == STEP_LISTS && !p->lines)
        p->lines = ix;
    return source_use(p->condition->source, ix, err);
}

/* `first` is the index's first key among those of the source. */
static struct route route_through(const struct plan *p, size_t first, struct demand *demands, size_t count)
{
    static const uint8_t empty = KEY_EMPTY_BYTE;
    const struct source *s = p->condition->source;
    struct route r = {source_key(s, first).index};
    const struct index_kind *kind = index_kind(r.index);
    const size_t keys = keyset_count(index_keys(r.index));

    for (size_t k = 0; !kind->has_words && k < MIN(keys, MAX_INDEX_KEYS) && r.count == k; k++) {
        if (k && !(r.demands[k - 1]->is_points && intervals_count(&r.demands[k - 1]->values) == 1))
            break;
        for (size_t i = 0; i < count && r.count == k; i++)
            if (!demands[i].is_met &&
                (!demands[i].is_on_elements || !demands[i].excluded || kind_has_row_sets(kind)) &&
                serves(p, source_key(s, first + k), demands[i].key))
                r.demands[r.count++] = &demands[i];
    }
    if (r.count && (!index_supports(r.index, r.count, r.demands[r.count - 1]->is_points) ||
                    (kind->omits_missing && index_saw_missing_key(r.index) &&
                     intervals_hold(&r.demands[0]->values, (struct slice){&empty, 1}))))
        r.count = 0;
    return r;
}

/* Exact answers first; then more keys at once; then bitmaps, which combine fastest. */
static size_t merit_of(const struct route *r)
{
    const struct index_kind *kind = r->count ? index_kind(r->index) : NULL;

    return kind ? (kind->by_block ? 0 : 4 * MAX_INDEX_KEYS) + 2 * r->count + kind->has_lists : 0;
}

/* An expression takes a missing value as empty, so the records that lack the key are searched too. */
static enum status follow(struct plan *p, const struct route *r, struct step *parent, struct error *err)
{
    const struct index *ix = r->index;
    const struct demand *last = r->demands[r->count - 1];
    const bool reverse = keyset_key(index_keys(ix), r->count - 1)->modifiers & MOD_REVERSE;
    struct buf *before = &p->scratch[0];
    struct step *step;

    TRY(new_index_step(p, parent, ix, &step, err));
    step->negated = last->excluded && step->kind == STEP_LISTS;
    step->are_keys = last->is_points && r->count == keyset_count(index_keys(ix));
    buf_set(before, slice_of("?"));
    for (size_t k = 0; k < r->count; k++) {
        const size_t start = before->size;
        if (k + 1 < r->count)
            buf_add_slice(before, intervals_cut(&r->demands[k]->values, 0).prefix);
        if (keyset_key(index_keys(ix), k)->modifiers & MOD_REVERSE)
            value_reverse(before, start);
        r->demands[k]->is_met = true;
        buf_printf(&step->text, "%s%s", k ? " AND " : "", buf_string(&r->demands[k]->text));
    }
    TRY(buf_check(before, err));

    const struct intervals *values = last->excluded && step->negated ? last->excluded : &last->values;
    const bool has_missing = index_saw_missing_key(ix) && !index_kind(ix)->omits_missing;
    for (before->data[0] = has_missing ? CLASS_MISSING : CLASS_PRESENT; before->data[0] <= CLASS_PRESENT;
         before->data[0]++)
        for (size_t i = 0, count = intervals_count(values); i < count; i++) {
            const size_t at = 2 * (reverse ? count - 1 - i : i);
            intervals_add_stored(&step->ranges, buf_slice(before), intervals_cut(values, at),
                                 intervals_cut(values, at + 1), reverse);
        }
    return intervals_check(&step->ranges, err);
}

static enum status meet_demands(struct plan *p, struct demand *demands, size_t count, struct step *parent,
                                struct error *err)
{
    const struct source *s = p->condition->source;
    struct step *step;

    for (;;) {
        struct route best = {0};
        for (size_t i = 0; i < source_key_count(s); i += keyset_count(index_keys(source_key(s, i).index))) {
            const struct route r = route_through(p, i, demands, count);
            best = merit_of(&r) > merit_of(&best) ? r : best;
        }
        if (!best.count)
            break;
        TRY(follow(p, &best, parent, err));
    }
    for (size_t i = 0; i < count; i++) {
        if (demands[i].is_met)
            continue;
        TRY(new_step(p, parent, STEP_EVERYTHING, &step, err));
        buf_swap(&step->text, &demands[i].text);
    }
    return OK;
}

static enum status add_demand(const struct plan *p, const struct expr *test, struct demand *demands,
                              size_t *count, struct error *err)
{
    const struct test *t = condition_test(p->condition, test);
    struct demand *d = demands;
    struct intervals values = {0};

    while (d < demands + *count && (d->key != t->key || d->is_on_elements))
        d++;
    if (test->negated)
        values = intervals_complement(&t->values);
    else
        intervals_append_all(&values, &t->values);
    d->excluded = d == demands + *count && test->negated ? &t->values : NULL;
    if (d == demands + *count)
        ++*count;
    else
        intervals_intersect(&values, &d->values);
    intervals_free(&d->values);
    d->values = values;
    d->key = t->key;
    d->is_on_elements = key_has_elements(p->condition->keys.layout, keyset_key(&p->condition->keys, t->key));
    d->is_points |= t->kind == TEST_IN && !test->negated;
    add_text(&d->text, test);
    return intervals_check(&values, err);
}

/* For a test that each record must be put to. */
static enum status plan_scan(struct plan *p, const struct expr *test, struct step *parent, struct error *err)
{
    struct step *step;

    TRY(new_step(p, parent, STEP_EVERYTHING, &step, err));
    add_text(&step->text, test);
    return OK;
}

/* For HAS and CONTAINS, which take a step for each word; and for tests that no index can answer. */
static enum status plan_search(struct plan *p, const struct expr *test, struct step *parent,
                               struct error *err)
{
    static const uint8_t present = CLASS_PRESENT;
    const struct source *s = p->condition->source;
    const struct test *t = condition_test(p->condition, test);
    const struct index *ix = NULL;
    const bool is_phrase = t->kind == TEST_CONTAINS;
    const bool has_words =
        t->kind == TEST_HAS || (is_phrase && !test->negated && intervals_count(&t->values));
    struct step *step;

    for (size_t i = 0; !ix && has_words && i < source_key_count(s); i++) {
        const struct index_kind *kind = index_kind(source_key(s, i).index);
        if (kind->has_words && !(test->negated && kind->by_block) && serves(p, source_key(s, i), t->key))
            ix = source_key(s, i).index;
    }
    if (!ix)
        return plan_scan(p, test, parent, err);
    TRY(new_step(p, parent, test->negated ? STEP_ANY_OF : STEP_ALL_OF, &parent, err));
    add_text(&parent->text, test);
    for (size_t i = 0; i < intervals_count(&t->values); i++) {
        TRY(new_index_step(p, parent, ix, &step, err));
        step->negated = test->negated;
        add_text(&step->text, test);
        intervals_add_stored(&step->ranges, (struct slice){&present, 1}, intervals_cut(&t->values, 2 * i),
                             intervals_cut(&t->values, 2 * i + 1), false);
        TRY(intervals_check(&step->ranges, err));
    }
    /* The words of a phrase do not say in which order they stand. */
    return is_phrase ? plan_scan(p, test, parent, err) : OK;
}

/* Of a LIKE, an index can answer only how its matches start. */
static enum status plan_test(struct plan *p, const struct expr *test, struct step *parent,
                             struct demand *demands, size_t *count, struct error *err)
{
    const struct test *t = test->kind == EXPR_TEST ? condition_test(p->condition, test) : NULL;

    if (!t || t->key == NO_KEY)
        return plan_scan(p, test, parent, err);
    if (t->kind <= TEST_PREFIX)
        return add_demand(p, test, demands, count, err);
    if (t->kind == TEST_LIKE && !test->negated && intervals_cut(&t->values, 0).prefix.size)
        TRY(add_demand(p, test, demands, count, err));
    return plan_search(p, test, parent, err);
}

static bool narrows(const struct step *s)
{
    size_t count = 0;

    for (size_t i = 0; i < step_child_count(s); i++)
        count += narrows(step_child(s, i));
    return s->kind == STEP_ALL_OF ? count > 0 : s->kind != STEP_EVERYTHING && count == step_child_count(s);
}

static bool is_all_indexed(const struct step *s)
{
    bool is = s->kind != STEP_EVERYTHING;

    for (size_t i = 0; i < step_child_count(s); i++)
        is &= is_all_indexed(step_child(s, i));
    return is;
}

enum status step_take_sieve(struct step *step, struct source *s, struct sieve *sieve, struct error *err)
{
    sieve_free(&step->sieve);
    step->sieve = *sieve;
    step->kind = STEP_SPANS;
    step->index = s->skip;
    return source_use(s, s->skip, err);
}

/* Adds to an AND a step for all that the skip index can tell of a part of the expression. */
static enum status plan_skipping(struct plan *p, const struct expr *e, struct step *all, struct error *err)
{
    struct source *s = p->condition->source;
    struct sieve sieve = {SIEVE_ALL_OF};
    struct step *step;

    if (s->skip && !is_all_indexed(all))
        sieve_add_expr(&sieve, (struct sifting){p->condition, GRAM, s->skip}, e);
    if (sieve_is_open(&sieve) || new_step(p, all, STEP_SPANS, &step, err) == FAILED) {
        const enum status status = sieve_is_open(&sieve) ? OK : FAILED;
        sieve_free(&sieve);
        return status;
    }
    buf_printf(&step->text, "its texts and ranges");
    return step_take_sieve(step, s, &sieve, err);
}

/* One sieve serves a whole expression best. But where other indexes answer some alternatives, each of the
 * rest needs its own. */
static enum status skip_for_alternatives(struct plan *p, const struct expr *e, struct step *any,
                                         struct error *err)
{
    bool has_index = false;

    for (size_t i = 0; i < step_child_count(any); i++)
        has_index |= narrows(step_child(any, i));
    for (size_t i = 0; has_index && i < step_child_count(any); i++)
        if (!narrows(step_child(any, i)) && step_child(any, i)->kind == STEP_ALL_OF)
            TRY(plan_skipping(p, expr_child(e, i), step_child(any, i), err));
    return OK;
}

static enum status plan_node(struct plan *p, const struct expr *e, struct step *parent, struct error *err)
{
    const size_t count = e->kind > EXPR_OR ? 1 : expr_child_count(e);
    size_t demand_count = 0;
    enum status status = OK;

    TRY(new_step(p, parent, e->kind == EXPR_OR ? STEP_ANY_OF : STEP_ALL_OF, &parent, err));
    buf_printf(&parent->text, e->kind == EXPR_OR ? "OR" : "AND");

    struct demand *demands = calloc(count, sizeof *demands);
    if (!demands)
        return fail_memory(err);
    for (size_t i = 0; status == OK && i < count; i++) {
        const struct expr *child = e->kind > EXPR_OR ? e : expr_child(e, i);
        if (e->kind == EXPR_OR || child->kind <= EXPR_OR)
            status = plan_node(p, child, parent, err);
        else
            status = plan_test(p, child, parent, demands, &demand_count, err);
    }
    if (status == OK)
        status = meet_demands(p, demands, demand_count, parent, err);
    if (status == OK && e->kind == EXPR_OR)
        status = skip_for_alternatives(p, e, parent, err);
    for (size_t i = 0; i < demand_count; i++) {
        intervals_free(&demands[i].values);
        buf_free(&demands[i].text);
    }
    free(demands);
    return status;
}

/* The key whose values are only counted, which its lists can do; or NO_KEY. */
static size_t counted_key(const struct condition *c)
{
    const struct query *q = c->query;
    size_t key = NO_KEY;

    for (size_t i = 0; !q->lookup && c->stage->is_summary && i < items_count(&c->stage->items); i++) {
        const struct expr *e = items_at(&c->stage->items, i)->value;
        if (expr_counts_records(e))
            continue;
        if (e->kind != EXPR_COLUMN || key != NO_KEY ||
            (!q->tallies && !type_tells_text(e->type & ~(uint32_t)MOD_INFERRED)))
            return NO_KEY;
        key = condition_key(c, e);
    }
    return key;
}

/* Among text, a record that lacks the column comes first, but an index has it apart. */
static enum status find_order(struct plan *p, struct error *err)
{
    const struct condition *c = p->condition;
    const struct query *q = c->query;
    const struct expr *e = c->stage->order.size ? items_at(&c->stage->order, 0)->value : NULL;

    if (!e || e->kind != EXPR_COLUMN || c->stage->per_count || q->lookup || q->row_limit > MOST_ORDERED ||
        q->settings.strict || q->settings.gaps)
        return OK;
    for (size_t i = 0; i < source_key_count(c->source);
         i += keyset_count(index_keys(source_key(c->source, i).index))) {
        const struct index *ix = source_key(c->source, i).index;
        if (index_kind(ix)->has_record_entries && index_kind(ix)->has_ranges &&
            serves(p, source_key(c->source, i), condition_key(c, e)) &&
            (!type_is_textual(e->type) || !index_saw_missing_key(ix)))
            return source_use(c->source, p->ordered = ix, err);
    }
    return OK;
}

enum status plan_make(struct plan *p, struct condition *c, const struct output *output, struct error *err)
{
    struct source *s = c->source;
    const struct query *q = s->query;

    *p = (struct plan){c, output};
    TRY(new_step(p, NULL, q->stage->where ? STEP_ALL_OF : STEP_EVERYTHING, &p->root, err));
    if (q->lookup)
        TRY(plan_lookup(c, p->root, err));
    TRY(condition_bind(c, err));
    if (output && s->view.layout->known)
        TRY(output_compare(output, s, err));
    literals_choose(&p->literals, c);
    if (q->stage->where) {
        const bool is_or = q->stage->where->kind == EXPR_OR;
        TRY(plan_node(p, q->stage->where, p->root, err));
        p->root = is_or && s->skip ? p->root : step_child(p->root, 0);
        buf_printf(&p->root->text, "%s", p->root->text.size ? "" : "AND");
        TRY(is_or && narrows(p->root) ? OK : plan_skipping(p, q->stage->where, p->root, err));
    }

    const size_t counted = counted_key(c);
    for (size_t i = 0; counted != NO_KEY && !p->tallied && i < source_key_count(s); i++) {
        const struct index_kind *kind = index_kind(source_key(s, i).index);
        if (kind_has_row_sets(kind) && !kind->has_words && serves(p, source_key(s, i), counted) &&
            !(keyset_key(&c->keys, counted)->modifiers & MOD_INFERRED &&
              indexed_key_traits(source_key(s, i)) & TRAIT_SPELLING))
            TRY(source_use(s, p->tallied = source_key(s, i).index, err));
    }
    p->lines = p->lines ? p->lines : p->tallied;
    return find_order(p, err);
}

bool plan_has_index(const struct plan *p)
{
    const struct source *s = p->condition->source;

    return narrows(p->root) || p->ordered || (p->tallied && !s->query->stage->where) ||
           (s->like && !index_has_records(s->like) && !source_has_grown(s, s->like));
}

bool step_is_ruled_out(const struct step *s)
{
    static const uint8_t present = CLASS_PRESENT;
    const struct key_extent *e = index_extent(s->index);

    return e->least.size && !intervals_meet(&s->ranges, CUT_FIRST, (struct cut){{&present, 1}, false}) &&
           !intervals_meet(&s->ranges, (struct cut){extent_end_slice(&e->least), false},
                           (struct cut){extent_end_slice(&e->greatest), true});
}

void plan_free(struct plan *p)
{
    for (size_t i = 0; i < BUF_COUNT(&p->steps, struct step *); i++) {
        struct step *s = BUF_ITEMS(&p->steps, struct step *)[i];
        buf_free(&s->children);
        intervals_free(&s->ranges);
        buf_free(&s->text);
        buf_free(&s->spans);
        sieve_free(&s->sieve);
        free(s);
    }
    buf_free(&p->steps);
    node_free(&p->literals.texts);
    for (size_t i = 0; i < 2; i++) {
        node_free(&p->ends[i]);
        buf_free(&p->scratch[i]);
    }
}
