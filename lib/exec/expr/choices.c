/* The functions that give one of their arguments. Each argument is worked out only in the rows that it may be
 * given for. */
#include "exec/expr/functions.h"

/* Works an argument out for the `open` rows, and makes it their result. Those for which it is missing stay
 * open if `may_pass`. */
static void choose(const struct call *c, size_t argument, struct chosen *open, bool may_pass)
{
    const struct expr *e = expr_child(c->expr, argument);
    const bool has_values = !type_is_textual(c->expr->type);
    const bool has_texts = !has_values || c->expr->is_spelled;
    const bool is_typed = !type_is_textual(e->type);
    struct vector *v = c->in;
    size_t kept = 0;

    evaluator_drop_failed(c->evaluator, open);
    evaluate(c->evaluator, e,
             (has_texts || !is_typed ? NEED_TEXT : 0U) | (has_values || is_typed ? NEED_VALUE : 0U), open, v);
    for (size_t k = 0, i = 0; k < open->count; k++) {
        const bool is_missing =
            is_typed ? v->scales[k] == VALUE_NONE && !vector_has_misfit(v, k) : !v->texts[k].size;
        const size_t start = c->out->copies.size;
        if (is_missing && may_pass) {
            open->rows[kept++] = open->rows[k];
            continue;
        }
        while (c->chosen->rows[i] < open->rows[k])
            i++;
        if (has_values)
            vector_copy_value(c->out, i, v, k);
        if (has_texts && !is_missing)
            buf_add_slice(&c->out->copies, v->texts[k]);
        vector_end_text(c->out, i, start);
    }
    open->count = kept;
}

static struct chosen copy_of_chosen(const struct call *c, uint16_t *rows)
{
    return (struct chosen){memcpy(rows, c->chosen->rows, c->chosen->count * sizeof *rows), c->chosen->count};
}

void call_coalesce(const struct call *c)
{
    const size_t count = expr_child_count(c->expr);
    uint16_t rows[MOST_ROWS];
    struct chosen open = copy_of_chosen(c, rows);

    for (size_t k = 0; k < count && open.count; k++)
        choose(c, k, &open, k + 1 < count);
}

void call_if(const struct call *c)
{
    uint16_t rows[2][MOST_ROWS];
    struct chosen passed = copy_of_chosen(c, rows[0]);
    struct chosen others = {rows[1]};

    evaluate_test(c->evaluator, expr_child(c->expr, 0), NULL, &passed);
    for (size_t i = 0, k = 0; i < c->chosen->count; i++) {
        const bool has_passed = k < passed.count && passed.rows[k] == c->chosen->rows[i];
        others.rows[others.count] = c->chosen->rows[i];
        others.count += !has_passed;
        k += has_passed;
    }
    choose(c, 1, &passed, false);
    choose(c, 2, &others, false);
}
