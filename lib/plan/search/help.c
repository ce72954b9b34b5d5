/* The part of plan.h that says which index is missing. */
#include <stdio.h>

#include "index/skip/signature.h"
#include "plan/plan.h"
#include "plan/search/sieves.h"

/* Whether an index could narrow this. Sets `*key` to a column that needs one of its own, unless a skip index
 * will do. */
static bool find_help(const struct condition *c, const struct expr *e, const struct key **key)
{
    const struct test *t = e->kind == EXPR_TEST ? condition_test(c, e) : NULL;
    struct sieve sieve = {SIEVE_ALL_OF};
    size_t helped = 0;

    for (size_t i = 0; e->kind <= EXPR_OR && i < expr_child_count(e) && (e->kind == EXPR_OR || !helped); i++)
        helped += find_help(c, expr_child(e, i), key);
    if (!t || t->key == NO_KEY || e->negated)
        return helped && (e->kind == EXPR_AND || (helped == expr_child_count(e) && !*key));
    sieve_add_expr(&sieve, (struct sifting){c, GRAM}, e);

    const bool skips = !c->source->skip && (!sieve_is_open(&sieve) || (t->type.modifiers & MOD_INFERRED) ||
                                            (c->keys.layout->log && key_is_typed(&t->type)));
    sieve_free(&sieve);
    *key = skips || t->kind > TEST_PREFIX ? *key : &expr_child(e, 0)->column;
    return skips || t->kind <= TEST_PREFIX;
}

bool plan_find_help(const struct plan *p, char *key, size_t room)
{
    const struct condition *c = p->condition;
    const struct key *column = c->query->lookup && keyset_count(&c->keys) ? keyset_key(&c->keys, 0) : NULL;
    const bool helps =
        column || (c->keys.layout->known && c->stage->where && find_help(c, c->stage->where, &column));
    struct buf text = {0};

    if (column)
        key_describe(column, &text);
    snprintf(key, room, "%s", buf_string(&text));

    const bool fits = text.size < room && !text.failed;
    buf_free(&text);
    return helps && fits;
}
