/* Planning a lookup: which key it has in a file, which index serves that, and the ranges of each question. */
#include "base/wire.h"
#include "index/kind.h"
#include "index/skip/signature.h"
#include "plan/bind/operand.h"
#include "plan/plan.h"
#include "plan/search/sieves.h"
#include "schema/calendar.h"

enum status plan_fail_no_index(struct source *s, struct error *err)
{
    const struct query *q = s->query;
    struct buf keys = {0};

    TRY(catalog_require_readable(&s->catalog, err));
    keyset_describe(q->keys, &keys);
    (void)fail_no_index(err, "%s: no %sindex%s%s%s", s->path,
                        q->lookup != LOOKUP_VALUE && s->like ? "ordered " : "", keys.size ? " on " : "",
                        buf_string(&keys), catalog_count(&s->catalog) && !s->like ? " in this format" : "");
    buf_free(&keys);
    return FAILED;
}

/* Whether the index whose keys start at `first` serves all of the condition's. */
static bool serves(const struct condition *c, size_t first)
{
    bool all = true;

    for (size_t k = 0; all && k < keyset_count(&c->keys); k++)
        all = source_serves(c->source, source_key(c->source, first + k), keyset_key(&c->keys, k));
    return all;
}

/* Further keys would change the order, so an index without them comes first; then one that serves. */
static int merit_of(const struct condition *c, size_t first)
{
    const struct query *q = c->source->query;
    const struct index *ix = source_key(c->source, first).index;
    const struct index_kind *kind = index_kind(ix);
    const enum key_match match =
        query_has_implied_key(q) ? MATCH_EXACT : keyset_match(index_keys(ix), q->keys);

    if (match == MATCH_NONE || !index_supports(ix, keyset_count(&c->keys), q->lookup == LOOKUP_VALUE))
        return 0;
    return 32 * (match > MATCH_LEADING) + 16 * serves(c, first) + 4 * (int)match +
           (kind->has_record_entries ? 3
            : kind->by_block         ? 1
                                     : 2);
}

/* Ranges of several files are merged, so their keys must have the same types and directions. */
static enum status require_common_order(const struct condition *c, struct error *err)
{
    struct buf *order = &c->binding->order;
    const bool is_first = !order->size;
    bool is_same = is_first || BUF_COUNT(order, uint32_t) == keyset_count(&c->keys);

    for (size_t k = 0; is_same && k < keyset_count(&c->keys); k++) {
        if (is_first)
            buf_add(order, &keyset_key(&c->keys, k)->modifiers, sizeof(uint32_t));
        TRY(buf_check(order, err));
        is_same = BUF_ITEMS(order, uint32_t)[k] == keyset_key(&c->keys, k)->modifiers;
    }
    return is_same ? OK
                   : fail(err,
                          "%s: its index has other keys or types than that of %s, so they have no common "
                          "order; index them alike, or use -w",
                          c->source->path, c->source->query->paths[0]);
}

/* The directions are those that the key was given with, or indexed with in another file. */
static enum status plan_without_index(struct condition *c, struct error *err)
{
    struct source *s = c->source;

    if (s->catalog.unreadable.size)
        return catalog_require_readable(&s->catalog, err);
    for (size_t k = 0; k < keyset_count(&c->keys); k++)
        keyset_key(&c->keys, k)->modifiers |= binding_named_key(c->binding, s, k)->modifiers & MOD_REVERSE;
    return s->query->lookup == LOOKUP_VALUE ? OK : require_common_order(c, err);
}

/* For many values, one scan costs less than a search for each. */
static bool can_skip(const struct condition *c)
{
    const struct source *s = c->source;

    return s->skip && !s->query->asks_again && keyset_count(&c->keys) == 1 &&
           !(binding_named_key(c->binding, s, 0)->modifiers & MOD_REVERSE);
}

/*
 * An index on the columns, if there is one, has the directions and further keys that give the order. If the
 * schema reads them otherwise than that index does, the file is scanned.
 */
enum status plan_lookup(struct condition *c, struct step *step, struct error *err)
{
    struct source *s = c->source;
    size_t first = 0;
    int best = 0;
    struct key key;

    for (size_t k = 0; k < c->binding->parts; k++) {
        TRY(binding_key(c->binding, s, k, &key, err));
        TRY(condition_add_key(c, key, k, err));
    }
    for (size_t i = 0; i < source_key_count(s); i += keyset_count(index_keys(source_key(s, i).index))) {
        const int merit = merit_of(c, i);
        first = merit > best ? i : first;
        best = MAX(best, merit);
    }

    const struct index *ix = best ? source_key(s, first).index : NULL;
    const bool only_declares = ix && source_key(s, first).only_declares;
    const bool must_scan = only_declares || (ix && index_has_records(ix) && !serves(c, first));
    if (!ix && can_skip(c))
        TRY(step_take_sieve(step, s, &(struct sieve){0}, err));
    if ((!ix || must_scan) && !step->index && !s->query->may_scan)
        return plan_fail_no_index(s, err);
    if (!ix)
        return plan_without_index(c, err);
    if (!query_has_implied_key(s->query) && keyset_match(index_keys(ix), s->query->keys) != MATCH_EXACT)
        TRY(catalog_require_readable(&s->catalog, err)); /* the right one may be unreadable */
    if (s->catalog.unreadable.size && !keyset_key(&c->keys, 0)->modifiers)
        note("warning: %s; if it gives the key a type, that is not applied", s->catalog.why.text);
    for (size_t k = 0; k < keyset_count(index_keys(ix)); k++) {
        key = *source_key(s, first + k).key;
        calendar_complete(&key.calendar, (int64_t)s->catalog.table.stamp.modified[0]);
        if (k >= c->binding->parts)
            TRY(condition_add_key(c, key, NO_KEY, err));
        keyset_key(&c->keys, k)->modifiers |= key.modifiers & MOD_REVERSE;
    }
    c->keys.settings.strict |= index_keys(ix)->settings.strict;
    if (!must_scan && index_has_records(ix)) {
        *step = (struct step){STEP_SPANS, .index = ix};
        TRY(source_use(s, ix, err));
    }
    if (s->query->explains) {
        keyset_describe(index_keys(ix), &step->text);
        note("plan: %s: %s on %s", s->path, step->index ? index_kind(ix)->name : "scan",
             buf_string(&step->text));
    }
    return s->query->lookup == LOOKUP_VALUE ? OK : require_common_order(c, err);
}

/* Parts are separated by tabs, or else by the file's separator or commas, as in CSV. */
static struct delimiters part_delimiters(const struct layout *layout, struct slice value)
{
    const int16_t own = layout->delimiters.separator;

    if (memchr(value.data, '\t', value.size))
        return (struct delimiters){'\n', '\t', false};
    return (struct delimiters){'\n', (int16_t)(own >= 0 && memchr(value.data, own, value.size) ? own : ','),
                               true};
}

/* Appends the ascending encoding of one part of an end. A day as the last part of the upper end is all of it.
 */
static enum status encode_part(struct plan *p, size_t side, struct slice part, bool is_last,
                               struct error *err)
{
    struct condition *c = p->condition;
    const enum lookup_form form = c->source->query->lookup;
    const size_t k = node_count(&p->ends[side]);
    const struct key *key = keyset_key(&c->keys, k);
    struct buf *out = &p->scratch[0];

    if (form == LOOKUP_PREFIX && is_last && !key_is_textual(key))
        return fail(err, "a prefix needs a key that is text; use a range instead, or the modifier :text");
    if (form != LOOKUP_PREFIX || !is_last)
        part = format_clean_value(&c->keys.layout->format, part);
    out->size = 0;
    if (form != LOOKUP_PREFIX)
        TRY(condition_check_operand(c, k, key, part, form != LOOKUP_VALUE, err));
    if (side && is_last)
        TRY(operand_encode_end(&c->keys, key, part, out, err));
    if (!out->size)
        TRY(operand_encode(&c->keys, key, part, form != LOOKUP_VALUE, out, err));
    out->size -= form == LOOKUP_PREFIX && is_last; /* the byte that ends a text */
    node_append(&p->ends[side], buf_slice(out));
    return node_check_memory(&p->ends[side], err);
}

/*
 * A value such as "Apple, Inc." is far more often one part than two. `field` is for the key before `next`,
 * and `rest` follows it, or has NULL data.
 */
static void doubt_parts(const struct condition *c, size_t next, struct slice whole, struct slice field,
                        struct slice rest, struct delimiters d)
{
    struct binding *binding = c->binding;
    const char *doubt = NULL;

    if (csv_find_open_quote(field, d))
        doubt = "has a quote that is never closed";
    else if (rest.data && next == binding->parts)
        doubt = "has more parts than the key, so the last takes the rest";
    else if (rest.data && slice_starts_with(rest, slice_of(" ")) &&
             key_is_textual(keyset_key(&c->keys, next)))
        doubt = "is cut into the parts of a composite key";
    if (!doubt || binding->has_warned_of_parts)
        return;
    binding->has_warned_of_parts = true;
    note("warning: '%.*s' %s; put a part with a separator or a quote in double quotes, as in CSV, or "
         "separate the parts by tabs",
         SLICE_SHOWN(whole), doubt);
}

static enum status encode_end(struct plan *p, size_t side, struct slice value, struct error *err)
{
    const struct binding *binding = p->condition->binding;
    const struct slice whole = value;
    const struct delimiters d =
        value.data ? part_delimiters(p->condition->keys.layout, value) : (struct delimiters){0};

    node_clear(&p->ends[side], 0);
    for (size_t k = 1; value.data; k++) {
        const struct slice rest = value;
        const struct slice field = csv_next_field(&value, d);
        if (k == binding->parts && value.data && binding->parts_differ)
            return fail(
                err,
                "the files are indexed on keys of different lengths; -k must say which columns '%.*s' is for",
                SLICE_SHOWN(rest));
        if (binding->parts > 1 && d.quoted)
            doubt_parts(p->condition, k, whole, field, value, d);

        const bool takes_rest = k == binding->parts && (value.data || k == 1);
        const struct slice part = takes_rest ? rest : csv_value(field, d, &p->scratch[1]);
        TRY(buf_check(&p->scratch[1], err));
        value.data = takes_rest ? NULL : value.data;
        TRY(encode_part(p, side, part, !value.data, err));
    }
    return OK;
}

/*
 * Adds, in stored order, the keys from one end to the other that start with `before`. Those equal an end in
 * their first `k` parts if `is_at` says so. They are the keys that also equal it in this part, and those in
 * between.
 */
static void add_between(struct plan *p, struct buf *before, size_t k, const bool *is_at)
{
    const struct key *key = keyset_key(&p->condition->keys, k);
    const bool reverse = key->modifiers & MOD_REVERSE;
    const size_t start = before->size;
    struct cut cuts[] = {operand_edge(key, false), operand_edge(key, true)};
    bool has_part[2];
    bool goes_on[2];

    for (size_t side = 0; side < 2; side++) {
        has_part[side] = is_at[side] && k < node_count(&p->ends[side]);
        goes_on[side] = has_part[side] && k + 1 < node_count(&p->ends[side]);
        if (has_part[side])
            cuts[side] = (struct cut){node_entry(&p->ends[side], k), goes_on[side] != side};
    }

    const int order = has_part[0] && has_part[1] ? slice_compare(cuts[0].prefix, cuts[1].prefix) : -1;
    for (size_t turn = 0; order <= 0 && turn < 2; turn++) {
        const size_t side = turn != reverse;
        if (goes_on[side] && (order || !turn || !goes_on[!side])) {
            buf_add_slice(before, cuts[side].prefix);
            if (reverse)
                value_reverse(before, start);
            add_between(p, before, k + 1, (const bool[]){!order || !side, !order || side});
            before->size = start;
        }
        if (!turn)
            intervals_add_stored(&p->root->ranges, buf_slice(before), cuts[0], cuts[1], reverse);
    }
}

enum status plan_ask(struct plan *p, struct question question, struct error *err)
{
    const struct condition *c = p->condition;
    const enum lookup_form form = c->source->query->lookup;
    struct step *step = p->root;
    struct buf *before = &p->scratch[0];

    TRY(encode_end(p, 0, question.from, err));
    if (form == LOOKUP_RANGE || keyset_key(&c->keys, node_count(&p->ends[0]) - 1)->modifiers & MOD_TIME) {
        TRY(encode_end(p, 1, question.to, err));
    } else {
        node_clear(&p->ends[1], 0);
        node_append_range(&p->ends[1], &p->ends[0], 0, node_count(&p->ends[0]));
        TRY(node_check_memory(&p->ends[1], err));
    }

    const bool is_whole = form == LOOKUP_VALUE && node_count(&p->ends[0]) == c->order_count;
    step->are_keys = is_whole && slice_equal(node_entry(&p->ends[0], c->order_count - 1),
                                             node_entry(&p->ends[1], c->order_count - 1));
    if (step->index && step->index != c->source->skip && !index_kind(step->index)->has_ranges && !is_whole)
        return fail(err, "'%.*s' has too few parts: this index needs a value for each of its keys",
                    SLICE_SHOWN(question.from));
    node_clear(&step->ranges.cuts, 0);
    buf_set(before, (struct slice){(const uint8_t[]){CLASS_PRESENT}, 1});
    add_between(p, before, 0, (const bool[]){true, true});
    TRY(buf_check(before, err));
    TRY(intervals_check(&step->ranges, err));
    if (step->index && step->index == c->source->skip) {
        struct sieve sieve = {SIEVE_ALL_OF};
        sieve_add_values(&sieve, (struct sifting){c, GRAM, step->index}, 0, &step->ranges, 1, step->are_keys);
        TRY(step_take_sieve(step, c->source, &sieve, err));
    }
    if (!intervals_count(&step->ranges) && question.from.data && question.to.data && !c->source->number)
        note("note: the range is empty, because '%.*s' sorts after '%.*s'%s", SLICE_SHOWN(question.from),
             SLICE_SHOWN(question.to),
             key_is_textual(keyset_key(&c->keys, 0)) ? " as text; the modifier :n compares numbers" : "");
    return OK;
}
