/* The types of the columns that a join compares. */
#include "plan/bind/probe.h"
#include "plan/join/sides.h"

static struct paired paired_item(const struct sides *s, size_t side, size_t item)
{
    return (struct paired){s->side[side].binding, side_column(s->side + side, item)};
}

static struct assignment test_at(const struct sides *s, size_t i)
{
    return BUF_ITEMS(&s->tests, struct assignment)[i];
}

enum status sides_declare_pairs(struct sides *s, struct error *err)
{
    for (size_t k = 0; k < s->key_count; k++)
        TRY(pair_declare(paired_item(s, LEFT, k), paired_item(s, RIGHT, k), NULL, err));
    for (size_t i = 0; i < sides_test_count(s); i++)
        if (test_at(s, i).is_crossed)
            TRY(pair_declare(paired_item(s, LEFT, test_at(s, i).number),
                             paired_item(s, RIGHT, test_at(s, i).number),
                             expr_list_item(&s->query->where.tests, i), err));
    return OK;
}

static void warn_of_codes(const struct sides *s, size_t item)
{
    const struct schema_column *all[SIDES];

    for (size_t i = 0; i < SIDES; i++)
        all[i] = binding_all(s->side[i].binding, binding_selected(s->side[i].binding, item));
    for (size_t i = 0; all[LEFT] && all[RIGHT] && !side_column(s->side, item)->type && i < SIDES; i++)
        if (all[i]->code_width && schema_type(all[!i]) & MOD_NUMERIC)
            note("warning: a key has leading zeros in %s and none in %s, so it is compared as text; the "
                 "modifier :n compares numbers",
                 s->side[i].query.paths[0], s->side[!i].query.paths[0]);
}

enum status sides_pool_pairs(struct sides *s, struct error *err)
{
    for (size_t k = 0; k < s->key_count; k++) {
        warn_of_codes(s, k);
        TRY(pair_pool(paired_item(s, LEFT, k), paired_item(s, RIGHT, k), NULL, err));
    }
    for (size_t i = 0; i < sides_test_count(s); i++) {
        const struct assignment p = test_at(s, i);
        if (p.is_crossed)
            TRY(pair_pool(paired_item(s, p.side, p.number), paired_item(s, !p.side, p.number), p.bare, err));
    }
    return OK;
}

/* A column that is not there gets its error when its side is planned. */
static enum status require_one_encoding(const struct sides *s, size_t item, struct error *err)
{
    struct probe probes[SIDES] = {0};

    for (size_t i = 0; i < SIDES && s->side[i].first && (!i || probes[LEFT].charset); i++)
        if (probe_column(probes + i, s->side[i].first, &selection_item(&s->side[i].selection, item)->column,
                         SCHEMA_SAMPLE, err) == FAILED &&
            err->code)
            return FAILED;
    if (!probes[RIGHT].charset || probes[LEFT].charset == probes[RIGHT].charset)
        return OK;

    const size_t good = probes[LEFT].charset == CHARSET_UTF8 ? LEFT : RIGHT;
    return fail(err,
                "values beyond ASCII cannot match, because %s is UTF-8 and %s is not; --encoding, given when "
                "that file is indexed, names its encoding",
                s->side[good].query.paths[0], s->side[!good].query.paths[0]);
}

enum status sides_hand_on_types(struct sides *s, struct binding *joined, struct error *err)
{
    for (size_t k = 0; k < s->encoded_count; k++)
        if (type_is_textual(side_column(s->side, k)->type))
            TRY(require_one_encoding(s, k, err));
    for (size_t k = 0; k < s->key_count; k++) {
        struct column *narrowing = binding_column(s->side[RIGHT].binding, k);
        *narrowing = *side_column(s->side + RIGHT, k);
        narrowing->fate = FATE_HARMLESS;
    }
    for (size_t i = 0; i < BUF_COUNT(&s->items, struct assignment); i++) {
        const struct assignment p = BUF_ITEMS(&s->items, struct assignment)[i];
        if (selection_item(s->query->selection, i)->function != FUNCTION_COUNT_ALL)
            *binding_column(joined, binding_selected(joined, i)) = *side_column(s->side + p.side, p.number);
    }
    return OK;
}
