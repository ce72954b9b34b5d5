#include "plan/join/sides.h"

#include "key/columns.h"

static enum status add_item(struct side *side, const struct expr *value, size_t column, struct error *err)
{
    struct item item = {.column = column};

    TRY(expr_copy(&side->stage.tree, value, NULL, NULL, &item.value, err));
    return items_add(&side->stage.items, item, err);
}

/* The last key of an as-of join is asked for by ranges. */
static enum status add_narrowing(struct sides *s, struct error *err)
{
    struct stage *right = &s->side[RIGHT].stage;

    TRY(expr_new(&right->tree, &(struct expr){EXPR_AND}, &s->narrowing, err));
    for (size_t k = 0; k < s->key_count; k++) {
        const bool is_range = s->query->join->type == JOIN_ASOF && k + 1 == s->key_count;
        struct expr *test;
        TRY(expr_new(&right->tree,
                     &(struct expr){EXPR_TEST, .test = is_range ? TEST_WITHIN : TEST_IN, .given = s->keys + k,
                                    .text = slice_of("the keys of the left side")},
                     &test, err));
        TRY(expr_add_leaf(&right->tree, test, side_item(s->side + RIGHT, k), err));
        TRY(expr_adopt(s->narrowing, test, err));
    }
    right->where = s->narrowing;
    return OK;
}

void sides_take_paths(struct sides *s)
{
    const struct query *q = s->query;

    for (size_t i = 0; i < SIDES; i++) {
        const bool is_own = (i == LEFT) == q->join->is_diff;
        s->side[i].query.paths = is_own ? q->paths : q->join->paths;
        s->side[i].query.path_count = is_own ? q->path_count : q->join->path_count;
    }
}

enum status sides_init(struct sides *s, const struct query *q, size_t memory, struct error *err)
{
    *s = (struct sides){q, .key_count = keyset_count(q->join->keys[LEFT])};
    for (size_t i = 0; i < SIDES; i++) {
        struct side *side = s->side + i;
        *side = (struct side){s, i};
        side->query = (struct query){NULL,
                                     0,
                                     q->format,
                                     q->settings,
                                     q->index_dir,
                                     q->strays,
                                     q->has_noted_stale,
                                     q->temp_dir,
                                     memory,
                                     q->cap,
                                     q->threads,
                                     q->explains,
                                     q->ignores_case,
                                     q->may_scan,
                                     .selects = true,
                                     .limit = UINT64_MAX,
                                     .stage = &side->stage,
                                     .folders = q->folders,
                                     .wants_text = true,
                                     .side = side};
        for (size_t k = 0; k < s->key_count; k++)
            TRY(add_item(
                side,
                &(struct expr){EXPR_COLUMN, .column = *keyset_key(q->join->keys[i], k), .use = USE_GROUP}, 0,
                err));
    }
    sides_take_paths(s);
    return add_narrowing(s, err);
}

void sides_free(struct sides *s)
{
    for (size_t i = 0; i < SIDES; i++) {
        stage_free(&s->side[i].stage);
        selection_free(&s->side[i].all);
    }
    for (size_t k = 0; k < s->key_count; k++)
        intervals_free(s->keys + k);
    stage_free(&s->joined);
    buf_free(&s->origins);
    buf_free(&s->unseen);
}

/* ---- Dividing */

static bool is_on_one_side(const struct expr *e)
{
    return e->sides != BOTH_SIDES || e->kind == EXPR_COLUMN;
}

/* Has its side work a value out. `column` is that of the output, for one that is written there. */
static enum status add_input(struct sides *s, const struct expr *e, size_t column, struct expr **input,
                             struct error *err)
{
    struct side *side = s->side + (e->sides == 1 << RIGHT);
    const size_t first = items_count(&side->stage.items);
    struct input_origin origin = {side->number, first, first + 1, NO_ITEM};

    TRY(add_item(side, e, column, err));
    if (e->sides == BOTH_SIDES) {
        const struct key *key = sides_twin_key(s, &e->column);
        struct expr twin = *e;
        twin.column = key ? *key : e->column;
        twin.column.modifiers = e->column.modifiers;
        origin.twin = items_count(&s->side[RIGHT].stage.items);
        TRY(add_item(s->side + RIGHT, &twin, column, err));
    }
    buf_add(&s->origins, &origin, sizeof origin);
    TRY(buf_check(&s->origins, err));
    return stage_add_input(&s->joined, e, side_item(side, first), stage_input_count(&s->joined), input, err);
}

static enum status lift(void *sides, const struct expr *e, struct expr **copy, struct error *err)
{
    return e->sides && is_on_one_side(e) ? add_input(sides, e, 0, copy, err) : END;
}

/* A part of the test is run before the rows meet, where failing it can neither make a row without a match nor
 * hide one. */
static enum status divide_test(struct sides *s, const struct expr *e, struct expr **guard, struct error *err)
{
    const enum join_type type = s->query->join->type;
    const bool is_left = e->sides == 1 << LEFT && type != JOIN_FULL;
    const bool is_right = e->sides == 1 << RIGHT && type == JOIN_INNER;
    struct stage *stage = is_left || is_right ? &s->side[is_right].stage : &s->joined;
    struct expr *copy;

    for (size_t i = 0; e->kind == EXPR_AND && i < expr_child_count(e); i++)
        TRY(divide_test(s, expr_child(e, i), guard, err));
    if (e->kind == EXPR_AND)
        return OK;
    TRY(expr_copy(&stage->tree, e, is_left || is_right ? NULL : lift, s, &copy, err));
    return expr_join(&stage->tree, EXPR_AND, is_right ? guard : &stage->where, copy, err);
}

/* Neighbouring columns of one side are written in one go. */
static enum status add_written(struct sides *s, const struct item *item, struct error *err)
{
    const size_t count = items_count(&s->joined.items);
    const struct expr *before = count ? items_at(&s->joined.items, count - 1)->value : NULL;
    struct input_origin *last =
        before && before->is_written ? BUF_ITEMS(&s->origins, struct input_origin) + before->number : NULL;
    struct item own = {.column = item->column};

    if (last && last->twin == NO_ITEM && item->value->sides == 1 << last->side) {
        last->end++;
        return add_item(s->side + last->side, item->value, item->column, err);
    }
    TRY(add_input(s, item->value, item->column, &own.value, err));
    own.value->is_written = true;
    return items_add(&s->joined.items, own, err);
}

static enum status add_record(struct sides *s, struct error *err)
{
    struct item item = {0};

    buf_add(&s->origins, &(struct input_origin){LEFT, .twin = NO_ITEM}, sizeof(struct input_origin));
    TRY(buf_check(&s->origins, err));
    TRY(stage_add_input(&s->joined, side_item(s->side, 0), side_item(s->side, 0),
                        stage_input_count(&s->joined), &item.value, err));
    item.value->is_written = true;
    return items_add(&s->joined.items, item, err);
}

static enum status divide_items(struct sides *s, const struct buf *items, struct buf *joined, bool writes,
                                struct error *err)
{
    for (size_t i = 0; i < items_count(items); i++) {
        struct item item = *items_at(items, i);
        if (writes && is_on_one_side(item.value)) {
            TRY(add_written(s, &item, err));
            continue;
        }
        TRY(expr_copy(&s->joined.tree, items_at(items, i)->value, lift, s, &item.value, err));
        TRY(items_add(joined, item, err));
    }
    return OK;
}

/* These items are only there so that a record with a further column is noticed. */
static enum status add_all(struct side *side, struct error *err)
{
    side->stage.all_first = items_count(&side->stage.items);
    for (size_t i = 0; i < selection_count(&side->all); i++)
        TRY(add_item(side,
                     &(struct expr){EXPR_COLUMN, .column = selection_item(&side->all, i)->column,
                                    .is_implied = true, .use = USE_TEXT},
                     0, err));
    side->stage.all_end = items_count(&side->stage.items);
    return OK;
}

enum status sides_divide(struct sides *s, struct error *err)
{
    const struct query *q = s->query;
    const struct stage *whole = q->stage;
    struct item guard = {0};

    s->joined.is_summary = whole->is_summary;
    s->joined.per_count = whole->per_count;
    if (whole->where)
        TRY(divide_test(s, whole->where, &guard.value, err));
    if ((s->guard = guard.value))
        TRY(items_add(&s->side[RIGHT].stage.items, guard, err));
    TRY(q->selects || !q->wants_text
            ? divide_items(s, &whole->items, &s->joined.items, !whole->is_summary, err)
            : add_record(s, err));
    TRY(divide_items(s, &whole->order, &s->joined.order, false, err));
    TRY(add_all(s->side + LEFT, err));
    return add_all(s->side + RIGHT, err);
}
