#include "plan/search/sieves.h"

#include "base/wire.h"
#include "index/kind.h"

#define MOST_VALUES 1024 /* each is looked up in each segment */

/* A log's time and level may be spelled in other ways than they are written. */
static bool is_as_written(const struct condition *c, const struct key *key)
{
    return key_is_textual(key) && !(key->modifiers & (MOD_DICTIONARY | MOD_PRINTABLE)) &&
           c->keys.collation.is_bytewise &&
           !(c->keys.layout->log && key->name && (!strcmp(key->name, "time") || !strcmp(key->name, "level")));
}

static bool ignores_case(const struct key *key)
{
    return key->modifiers & (MOD_FOLD | MOD_UNICODE);
}

/* An interval of text whose cuts have one prefix holds only values that start with that. */
static void add_texts(struct sieve *any, struct sifting how, const struct key *key,
                      const struct intervals *values, size_t lead)
{
    for (size_t i = 0; i < intervals_count(values); i++) {
        const struct slice low = intervals_cut(values, 2 * i).prefix;
        const bool is_prefix = low.size >= lead && slice_equal(low, intervals_cut(values, 2 * i + 1).prefix);
        sieve_add_text(any, is_prefix ? slice_from(low, lead) : (struct slice){0}, how.shortest,
                       ignores_case(key));
    }
}

static void add_range(struct sieve *any, size_t key, struct cut low, struct cut high, size_t lead,
                      bool is_point)
{
    struct sieve range = {SIEVE_VALUES, .key = key, .is_point = is_point};

    buf_set(&range.low, slice_from(low.prefix, MIN(lead, low.prefix.size)));
    buf_set(&range.high, slice_from(high.prefix, MIN(lead, high.prefix.size)));
    if (low.is_after)
        prefix_successor(&range.low);
    if (high.is_after)
        prefix_successor(&range.high);
    sieve_add(any, &range);
}

static size_t key_in_skip(struct sifting how, const struct key *key)
{
    const struct source *s = how.condition->source;

    if (how.skip && !s->view.layout->log && index_layout(how.skip)->log &&
        index_layout(how.skip)->log->is_envelope)
        return NO_KEY; /* it has values from within the envelopes too */
    for (size_t k = 0; how.skip && k < source_key_count(s); k++)
        if (source_key(s, k).index == how.skip && source_serves(s, source_key(s, k), key))
            return indexed_key_number(source_key(s, k));
    return NO_KEY;
}

void sieve_add_values(struct sieve *parent, struct sifting how, size_t key, const struct intervals *values,
                      size_t lead, bool are_points)
{
    const struct key *own = keyset_key(&how.condition->keys, key);
    const size_t count = intervals_count(values);
    const size_t indexed = key_is_typed(own) ? key_in_skip(how, own) : NO_KEY;
    struct sieve any = {SIEVE_ANY_OF};

    if (indexed != NO_KEY && count > MOST_VALUES)
        add_range(&any, indexed, intervals_cut(values, 0), intervals_cut(values, 2 * count - 1), lead, false);
    else if (indexed != NO_KEY)
        for (size_t i = 0; i < count; i++)
            add_range(&any, indexed, intervals_cut(values, 2 * i), intervals_cut(values, 2 * i + 1), lead,
                      are_points);
    else if (is_as_written(how.condition, own) && count <= MOST_VALUES)
        add_texts(&any, how, own, values, lead);
    else
        any.kind = SIEVE_OPEN;
    sieve_add(parent, &any);
}

/* In a compiled LIKE, each wildcard follows a 0. */
static void add_like(struct sieve *all, struct sifting how, const struct test *t)
{
    for (struct slice rest = buf_slice(&t->like); rest.size;) {
        const struct slice literal = slice_of((const char *)rest.data);
        sieve_add_text(all, literal, how.shortest, ignores_case(&t->type));
        rest = slice_from(rest, MIN(literal.size + 2, rest.size));
    }
}

static void add_test(struct sieve *all, struct sifting how, const struct expr *test)
{
    const struct test *t = condition_test(how.condition, test);
    struct wire written = wire_of(buf_slice(&test->values));
    struct intervals others = {0};

    if (t->key == NO_KEY || (test->negated && (!key_is_typed(&t->type) || t->kind > TEST_WITHIN)))
        return;
    if (test->negated)
        others = intervals_complement(&t->values);
    if (t->kind <= TEST_PREFIX && intervals_check(&others, &(struct error){0}) == OK)
        sieve_add_values(all, how, t->key, test->negated ? &others : &t->values, 0,
                         t->kind == TEST_IN && !test->negated);
    intervals_free(&others);
    if (t->kind <= TEST_PREFIX || !is_as_written(how.condition, &t->type))
        return;
    if (t->kind == TEST_MATCH)
        sieve_add_regex(all, wire_string(&written), how.shortest, ignores_case(&t->type));
    for (size_t i = 0; t->kind == TEST_HAS && i < intervals_count(&t->values); i++)
        sieve_add_text(all, intervals_cut(&t->values, 2 * i).prefix, how.shortest, ignores_case(&t->type));
    add_like(all, how, t);
}

void sieve_add_expr(struct sieve *parent, struct sifting how, const struct expr *e)
{
    struct sieve own = {e->kind == EXPR_OR ? SIEVE_ANY_OF : SIEVE_ALL_OF};

    for (size_t i = 0; e->kind <= EXPR_OR && i < expr_child_count(e); i++)
        sieve_add_expr(&own, how, expr_child(e, i));
    if (e->kind == EXPR_TEST)
        add_test(&own, how, e);
    sieve_add(parent, &own);
}
