/* The part of sides.h that turns a full join into a comparison of new files, on the left, with old ones. */
#include "key/column.h"
#include "key/columns.h"
#include "plan/join/sides.h"

/* A row that lacks a side has no file there. */
static enum status make_absence(struct expression *tree, size_t side, struct expr **test, struct error *err)
{
    TRY(expr_new(tree, &(struct expr){EXPR_TEST, .is_quoted = true}, test, err));
    wire_add_string(&(*test)->values, slice_of(""));
    TRY(buf_check(&(*test)->values, err));
    return expr_add_leaf(tree, *test, &(struct expr){EXPR_PATH, .sides = (uint8_t)(1 << side)}, err);
}

static enum status make_word(struct expression *tree, const char *word, struct expr **constant,
                             struct error *err)
{
    TRY(expr_new(tree, &(struct expr){EXPR_CONSTANT, .is_quoted = true}, constant, err));
    buf_set(&(*constant)->values, slice_of(word));
    return buf_check(&(*constant)->values, err);
}

enum status diff_make_change(const struct sides *s, struct expression *tree, struct expr **change,
                             struct error *err)
{
    static const char *const words[SIDES] = {"removed", "added"};

    TRY(make_word(tree, "changed", change, err));
    for (size_t side = 0; side < SIDES; side++) {
        struct expr *arguments[3] = {NULL, NULL, *change};
        TRY(make_absence(tree, side, arguments, err));
        TRY(make_word(tree, words[side], arguments + 1, err));
        TRY(expr_new(
            tree, &(struct expr){EXPR_CALL, .function = function_named(s->query->functions, slice_of("if"))},
            change, err));
        for (size_t i = 0; i < COUNT_OF(arguments); i++)
            TRY(expr_adopt(*change, arguments[i], err));
    }
    return OK;
}

static enum status add_difference(struct expression *tree, const struct key *column, struct expr **differs,
                                  struct error *err)
{
    struct expr *test;
    struct expr value = {EXPR_COLUMN, .column = *column, .is_implied = true};

    TRY(expr_new(tree, &(struct expr){EXPR_TEST, .negated = true}, &test, err));
    for (value.sides = 1 << LEFT; value.sides <= 1 << RIGHT; value.sides++)
        TRY(expr_add_leaf(tree, test, &value, err));
    test->text = key_name(&test_other(test)->column);
    return expr_join(tree, EXPR_OR, differs, test, err);
}

static bool are_both_json(struct sides *s)
{
    return layout_has_paths(side_layout(s->side + LEFT)) && layout_has_paths(side_layout(s->side + RIGHT));
}

enum status diff_list_members(struct sides *s, struct error *err)
{
    enum status status = OK;

    if (!s->side[LEFT].first || !s->side[RIGHT].first || !are_both_json(s))
        return OK;
    for (struct side *side = s->side; status != FAILED && side < s->side + SIDES; side++) {
        const struct view *v = &side->first->view;
        struct reader reader;
        status = view_reader(v, view_top(v), UINT64_MAX, &reader, err);
        reader.is_quiet = true;
        if (status == OK && !selection_count(&side->all))
            status = columns_select_members(&side->all, &reader, err);
        reader_close(&reader);
    }
    return status;
}

/* A table's new column changes no record. In JSON a key belongs to its record, so one that comes or goes
 * does. */
static enum status compare_columns(struct sides *s, size_t side, struct expression *tree,
                                   struct expr **differs, struct error *err)
{
    struct side *own = s->side + side;
    struct side *other = s->side + (side == LEFT ? RIGHT : LEFT);

    if (!selection_count(&own->all))
        TRY(output_list_columns(&own->all, own->first, err));
    for (size_t i = 0; i < selection_count(&own->all); i++) {
        const struct key *column = &selection_item(&own->all, i)->column;
        if (sides_twin_key(s, column))
            continue;

        const enum status is_shared =
            side_has_column(other, column, !layout_has_positions(side_layout(other)), err);
        TRY(is_shared);
        if (side == RIGHT ? is_shared == END : is_shared == OK || are_both_json(s))
            TRY(add_difference(tree, column, differs, err));
    }
    return OK;
}

/* Files without columns are compared by their records. */
enum status diff_add_test(struct sides *s, struct stage *asked, struct error *err)
{
    struct side *fresh = s->side + LEFT;
    struct expr *differs = NULL;
    struct expr *absence;

    for (size_t side = 0; side < SIDES; side++) {
        if (!s->side[side].first)
            return fail(err, "%s: it is empty, so it has no columns to compare",
                        s->side[side].query.paths[0]);
        TRY(make_absence(&asked->tree, side, &absence, err));
        TRY(expr_join(&asked->tree, EXPR_OR, &differs, absence, err));
    }
    if (!columns_are_known(side_layout(fresh)))
        TRY(add_difference(&asked->tree, &(struct key){.first_char = 1, .is_column = true}, &differs, err));
    else
        TRY(compare_columns(s, LEFT, &asked->tree, &differs, err));
    if (are_both_json(s))
        TRY(compare_columns(s, RIGHT, &asked->tree, &differs, err));
    return expr_join(&asked->tree, EXPR_AND, &asked->where, differs, err);
}
