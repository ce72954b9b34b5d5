/* The types of the columns that a join compares. */
#include "plan/bind/probe.h"
#include "plan/join/sides.h"

enum pair_task { DECLARE, POOL, COMPARE_ENCODINGS };

struct pairing {
    struct sides *sides;
    enum pair_task step;
};

static void warn_of_codes(const struct sides *s, const struct expr *const *columns)
{
    const struct schema_column *all[SIDES];

    for (size_t i = 0; i < SIDES; i++)
        all[i] = binding_all_of(s->side[i].binding, columns[i]);
    for (size_t i = 0; all[LEFT] && all[RIGHT] && i < SIDES; i++)
        if (all[i]->code_width && schema_type(all[!i]) & MOD_NUMERIC)
            note("warning: a key has leading zeros in %s and none in %s, so it is compared as text; the "
                 "modifier :n compares numbers",
                 s->side[i].query.paths[0], s->side[!i].query.paths[0]);
}

/* A column that is not there gets its error when its side is planned. */
static enum status require_one_encoding(const struct sides *s, const struct expr *const *columns,
                                        struct error *err)
{
    struct probe probes[SIDES] = {0};

    for (size_t i = 0; i < SIDES && s->side[i].first && (!i || probes[LEFT].charset); i++)
        if (probe_column(probes + i, s->side[i].first, &columns[i]->column, SCHEMA_SAMPLE, err) == FAILED &&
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

/* `columns` has one of each side. `test` is NULL for a key, and else starts with the one of side `first`. */
static enum status take_step(const struct pairing *p, const struct expr *const *columns,
                             const struct expr *test, size_t first, struct error *err)
{
    const struct sides *s = p->sides;
    const struct paired a = {s->side[first].binding, columns[first]};
    const struct paired b = {s->side[!first].binding, columns[!first]};
    const uint32_t type = binding_column_of(a.binding, a.column)->type;

    if (p->step == COMPARE_ENCODINGS)
        return type_is_textual(type) && !columns[LEFT]->is_implied ? require_one_encoding(s, columns, err)
                                                                   : OK;
    if (p->step == POOL && !test && !type)
        warn_of_codes(s, columns);
    return (p->step == POOL ? pair_pool : pair_declare)(a, b, test, err);
}

/* The side of an input that is one column as it stands, or SIDES. */
static size_t side_of_column(const struct sides *s, const struct expr *e)
{
    return e->kind == EXPR_INPUT && e->source->kind == EXPR_COLUMN &&
                   sides_origin(s, e->number)->twin == NO_ITEM
               ? sides_origin(s, e->number)->side
               : SIDES;
}

static enum status visit_pairs(void *context, struct expr *e, struct error *err)
{
    const struct pairing *p = context;
    const struct input_origin *origin =
        e->kind == EXPR_INPUT && !e->is_written ? sides_origin(p->sides, e->number) : NULL;

    if (origin && origin->twin != NO_ITEM && e->source->use != USE_TEXT && e->source->use < USE_NUMBER)
        return take_step(p,
                         (const struct expr *[]){e->source, side_item(p->sides->side + RIGHT, origin->twin)},
                         &(struct expr){.test = TEST_BELOW, .text = e->text}, LEFT, err);
    for (size_t i = 0; i < expr_child_count(e); i++)
        TRY(visit_pairs(context, expr_child(e, i), err));
    if (e->kind != EXPR_TEST || !test_other(e))
        return OK;

    const size_t first = side_of_column(p->sides, expr_child(e, 0));
    if (first == SIDES || side_of_column(p->sides, test_other(e)) != !first)
        return OK;
    return take_step(p, (const struct expr *[]){expr_child(e, first)->source, expr_child(e, !first)->source},
                     e, first, err);
}

/* The order of the last key of an as-of join matters. */
static enum status each_pair(struct sides *s, enum pair_task step, struct error *err)
{
    struct pairing p = {s, step};

    for (size_t k = 0; k < s->key_count; k++) {
        const struct expr order = {.test = TEST_UP_TO, .text = slice_of("the last key")};
        const bool is_ordered = s->query->join->type == JOIN_ASOF && k + 1 == s->key_count;
        TRY(take_step(&p,
                      (const struct expr *[]){side_item(s->side + LEFT, k), side_item(s->side + RIGHT, k)},
                      is_ordered ? &order : NULL, LEFT, err));
    }
    return stage_visit(&s->joined, visit_pairs, &p, err);
}

enum status sides_declare_pairs(struct sides *s, struct error *err)
{
    return each_pair(s, DECLARE, err);
}

enum status sides_pool_pairs(struct sides *s, struct error *err)
{
    return each_pair(s, POOL, err);
}

enum status sides_settle(struct sides *s, struct error *err)
{
    const struct side *right = s->side + RIGHT;

    TRY(each_pair(s, COMPARE_ENCODINGS, err));
    for (size_t k = 0; k < s->key_count; k++) {
        struct column *narrowing =
            binding_column_of(right->binding, expr_child(expr_child(s->narrowing, k), 0));
        *narrowing = *binding_column_of(right->binding, side_item(right, k));
        narrowing->fate = FATE_HARMLESS;
    }
    for (size_t i = 0; i < SIDES; i++)
        TRY(stage_settle(&s->side[i].stage, &s->side[i].query, s->side[i].binding, err));
    return stage_settle(&s->joined, s->query, NULL, err);
}
