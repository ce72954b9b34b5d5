#include "plan/search/literals.h"

#include "plan/search/sieves.h"
#include "types/level.h"

#define SHORTEST_LITERAL 2

/* The longer a literal is, the rarer; and each further one finds more records. */
static size_t merit_of(const struct literals *l)
{
    size_t shortest = node_count(&l->texts) ? SIZE_MAX : 0;

    for (size_t i = 0; i < node_count(&l->texts); i++)
        shortest = MIN(shortest, node_entry(&l->texts, i).size);
    return shortest && node_check_memory(&l->texts, &(struct error){0}) == OK
               ? MOST_LITERALS * shortest / node_count(&l->texts)
               : 0;
}

/* Frees the worse. */
static void keep_better(struct literals *best, struct literals *other)
{
    const bool is_better = merit_of(other) > merit_of(best);

    node_free(is_better ? &best->texts : &other->texts);
    if (is_better)
        *best = *other;
}

/* The longest part that stands in a record as it is, whether that is quoted or not. */
static struct slice longest_part(const struct sieve *s)
{
    struct slice longest = {0};

    for (size_t start = 0, at = 0; at <= s->text.size; at++) {
        const uint8_t c = at < s->text.size ? s->text.data[at] : 0;
        if (c >= ' ' && c != '"' && (c < 0x80 || !s->any_case))
            continue;
        if (at - start > longest.size)
            longest = (struct slice){s->text.data + start, at - start};
        start = at + 1;
    }
    return longest;
}

/* Leaves it without texts if a record could pass without any. */
static void take_from_sieve(struct literals *l, const struct sieve *s)
{
    bool has_all = true;

    l->any_case = s->any_case;
    if (longest_part(s).size >= SHORTEST_LITERAL)
        node_append(&l->texts, longest_part(s));
    for (size_t i = 0; has_all && i < sieve_child_count(s); i++) {
        struct literals one = {l->part};
        take_from_sieve(&one, sieve_child(s, i));
        if (s->kind == SIEVE_ALL_OF) {
            keep_better(l, &one);
            continue;
        }
        has_all = merit_of(&one) && node_count(&l->texts) + node_count(&one.texts) <= MOST_LITERALS;
        l->any_case |= one.any_case;
        node_append_range(&l->texts, &one.texts, 0, node_count(&one.texts));
        node_free(&one.texts);
    }
    if (!has_all)
        node_clear(&l->texts, 0);
}

/* Such a part stays behind the tests that are written before it, which may be there to guard it. */
static bool may_fail(const struct condition *c, const struct expr *e)
{
    bool may = e->kind > EXPR_COLUMN || (e->kind == EXPR_TEST && (condition_test(c, e)->pattern ||
                                                                  key_is_typed(&condition_test(c, e)->type)));

    for (size_t i = 0; i < expr_child_count(e); i++)
        may |= may_fail(c, expr_child(e, i));
    return may;
}

static uint32_t find_failing_levels(const struct condition *c, const struct expr *e)
{
    const struct layout *layout = c->keys.layout;
    const struct test *t = e->kind == EXPR_TEST ? condition_test(c, e) : NULL;
    uint32_t levels = 0;

    if (!t || !layout->log || !log_is_general(layout->log) || layout->record_start || layout->format.nulls ||
        t->key == NO_KEY || t->kind > TEST_WITHIN || t->type.modifiers != MOD_LEVEL ||
        key_type_in_log(keyset_key(&c->keys, t->key)) != MOD_LEVEL)
        return 0;
    for (enum level level = LEVEL_TRACE; level < LEVEL_COUNT; level++) {
        const uint8_t encoded[1 + SLACK] = {(uint8_t)level};
        levels |= (uint32_t)(intervals_hold(&t->values, (struct slice){encoded, 1}) == e->negated) << level;
    }
    return levels;
}

static bool tests_only_records(const struct condition *c)
{
    bool does = true;

    for (size_t i = 0; i < c->tested_count; i++)
        does &= key_is_whole_record(keyset_key(&c->keys, i));
    return does;
}

/* Whether cutting a record shows nothing of its values that its text does not, but for escapes. */
static bool suits_format(const struct condition *c)
{
    const struct layout *layout = c->keys.layout;

    if (layout->format.skips_bad || (layout->log && layout->log->cut == LOG_BY_HEADER) ||
        (layout->log && c->keys.settings.strict))
        return !layout->format.skips_bad && tests_only_records(c);
    return !layout->pattern && !layout->format.escape && !layout->format.trims;
}

/* Adds what a record has if it holds a literal in another spelling. Any log may have lines of HAProxy. */
static void add_veils(struct literals *l, const struct log_format *log)
{
    static const char hash[2 + SLACK] = "#";
    bool may_be_escaped = false;

    for (size_t i = 0; i < l->texts.bytes.size; i++)
        may_be_escaped |= haproxy_escapes(l->texts.bytes.data[i]);
    if (may_be_escaped)
        node_append(&l->texts, slice_of(hash));
    for (const char *veils = log->veils; veils && *veils;)
        node_append(&l->texts, list_take(&veils, '|'));
}

/* Under --strict, a test that is written first must see all records, since any value may be an error. */
void literals_choose(struct literals *l, const struct condition *c)
{
    const struct layout *layout = c->keys.layout;
    const struct expr *root = c->stage->where;
    const bool has_parts = root && root->kind == EXPR_AND;
    const size_t count = has_parts && !c->keys.settings.strict ? expr_child_count(root) : 1;

    for (size_t i = 0; root && layout->known && suits_format(c) && i < count; i++) {
        struct literals other = {has_parts ? expr_child(root, i) : root};
        struct sieve sieve = {SIEVE_ALL_OF};
        if (!i || !may_fail(c, other.part))
            sieve_add_expr(&sieve, (struct sifting){c, SHORTEST_LITERAL}, other.part);
        take_from_sieve(&other, &sieve);
        keep_better(l, &other);
        sieve_free(&sieve);
    }
    if (root && !l->part && layout->known && suits_format(c) &&
        (l->failing_levels = find_failing_levels(c, has_parts ? expr_child(root, 0) : root)))
        l->part = has_parts ? expr_child(root, 0) : root;
    l->has_escapes = !layout_has_positions(layout) && !tests_only_records(c);
    if (l->has_escapes && node_count(&l->texts) && layout->log)
        add_veils(l, layout->log);
    for (size_t i = 0; l->any_case && i < l->texts.bytes.size; i++)
        l->texts.bytes.data[i] = to_lower(l->texts.bytes.data[i]);
}
