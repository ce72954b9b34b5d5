/* The functions of numbers and times. Each tries 64 bits first. */
#include "exec/expr/functions.h"

struct plain {
    int64_t units;
    uint8_t scale;
};

static inline bool take_plain(const struct call *c, size_t argument, size_t i, struct plain *p)
{
    return vector_units(c->in + argument, i, &p->units, &p->scale);
}

static enum status fail_too_wide(const struct call *c)
{
    return fail(c->err, "%.*s meets a number with an exponent beyond %d, too wide to be exact",
                SLICE_SHOWN(c->expr->text), WIDEST_EXPONENT);
}

static enum status set_exact(const struct call *c, size_t i, struct exact result)
{
    const size_t start = c->out->encoded.size;

    if (!exact_is_tame(&result)) {
        exact_free(result);
        return fail_too_wide(c);
    }
    exact_encode(result, &c->out->encoded);
    vector_end_value(c->out, i, start, true);
    return buf_check(&c->out->encoded, c->err);
}

/* Frees them unless both are tame. */
static enum status require_tame(const struct call *c, struct exact a, struct exact b)
{
    if (exact_is_tame(&a) && exact_is_tame(&b))
        return OK;
    exact_free(a);
    exact_free(b);
    return fail_too_wide(c);
}

NEVER_INLINE enum status work_out_slowly(const struct call *c, size_t i,
                                         struct exact (*operation)(struct exact a, struct exact b))
{
    const struct exact a = vector_exact(c->in, i);
    const struct exact b = vector_exact(c->in + 1, i);

    TRY(require_tame(c, a, b));
    return set_exact(c, i, operation(a, b));
}

static inline bool add_plain(const struct call *c, size_t i, int64_t sign)
{
    struct plain a;
    struct plain b;

    if (!take_plain(c, 0, i, &a) || !take_plain(c, 1, i, &b))
        return false;

    const uint8_t scale = MAX(a.scale, b.scale);
    return decimal_rescale(&a.units, a.scale, scale) && decimal_rescale(&b.units, b.scale, scale) &&
           !__builtin_add_overflow(a.units, sign * b.units, &a.units) &&
           vector_set_units(c->out, i, a.units, scale);
}

enum status call_add(const struct call *c, size_t i)
{
    return add_plain(c, i, 1) ? OK : work_out_slowly(c, i, exact_add);
}

static struct exact seconds_of(const struct call *c, size_t argument, size_t i)
{
    const struct slice time = vector_encoded(c->in + argument, i);
    struct buf *text = &c->evaluator->scratch;

    text->size = 0;
    timestamp_fraction(time, text);
    c->out->encoded.failed |= text->failed;
    return exact_add(exact_of_units(timestamp_seconds(time), 0),
                     exact_of_text((struct slice){text->data, text->failed ? 0 : text->size}));
}

enum status call_subtract(const struct call *c, size_t i)
{
    if (!(expr_child(c->expr, 0)->type & MOD_TIME))
        return add_plain(c, i, -1) ? OK : work_out_slowly(c, i, exact_subtract);

    const struct exact later = seconds_of(c, 0, i);
    return set_exact(c, i, exact_subtract(later, seconds_of(c, 1, i)));
}

enum status call_multiply(const struct call *c, size_t i)
{
    struct plain a;
    struct plain b;

    if (take_plain(c, 0, i, &a) && take_plain(c, 1, i, &b) &&
        !__builtin_mul_overflow(a.units, b.units, &a.units) &&
        vector_set_units(c->out, i, a.units, a.scale + b.scale))
        return OK;
    return work_out_slowly(c, i, exact_multiply);
}

enum status call_divide(const struct call *c, size_t i)
{
    struct plain a;
    struct plain b;
    const bool has_plain_divisor = take_plain(c, 1, i, &b);

    if (has_plain_divisor && !b.units) {
        vector_set_missing(c->out, i);
        return OK;
    }
    if (has_plain_divisor && take_plain(c, 0, i, &a)) {
        const struct rounded quotient = decimal_divide(a.units, b.units, a.scale - b.scale);
        if (vector_set_units(c->out, i, quotient.units, quotient.scale))
            return OK;
    }
    return work_out_slowly(c, i, exact_divide);
}

enum status call_sign(const struct call *c, size_t i)
{
    const bool only_of_negative = c->expr->function->parameter == SIGN_DROPPED;
    struct plain a;

    if (take_plain(c, 0, i, &a) &&
        vector_set_units(c->out, i, only_of_negative && a.units > 0 ? a.units : -a.units, a.scale))
        return OK;

    struct exact number = vector_exact(c->in, i);
    number.is_negative = !number.is_negative && !only_of_negative;
    return set_exact(c, i, number);
}

enum status call_integer(const struct call *c, size_t argument, size_t i, int64_t *value)
{
    struct plain p;

    if (!take_plain(c, argument, i, &p) || p.units % power_of_ten(p.scale))
        return fail(c->err, "%.*s must be a whole number of at most 18 digits",
                    SLICE_SHOWN(expr_child(c->expr, argument)->text));
    *value = p.units / power_of_ten(p.scale);
    return OK;
}

enum status call_round(const struct call *c, size_t i)
{
    const enum rounding how = (enum rounding)c->expr->function->parameter;
    int64_t places = 0;
    struct plain a;

    if (expr_child_count(c->expr) > 1)
        TRY(call_integer(c, 1, i, &places));
    if (places >= 0 && take_plain(c, 0, i, &a)) {
        const int64_t scale = MIN(places, a.scale);
        const int64_t step = power_of_ten((size_t)(a.scale - scale));
        const int64_t rest = a.units % step;
        const int64_t change = how == ROUND_NEAREST ? 2 * rest / step
                               : how == ROUND_UP    ? rest > 0
                                                    : -(rest < 0);
        if (vector_set_units(c->out, i, a.units / step + change, scale))
            return OK;
    }

    const struct exact number = vector_exact(c->in, i);
    TRY(require_tame(c, number, (struct exact){0}));
    return set_exact(c, i, exact_round(number, MAX(places, -WIDEST_EXPONENT - 1), how));
}

/* A value that is no time stays as it is. */
enum status call_bucket(const struct call *c, size_t i)
{
    const struct expr *e = c->expr;
    const size_t start = c->out->encoded.size;

    if (c->in->scales[i] == VALUE_NONE) {
        vector_copy_value(c->out, i, c->in, i);
        return OK;
    }
    timestamp_encode_seconds(
        timestamp_floor_to(timestamp_seconds(vector_encoded(c->in, i)), e->parameter, e->unit, e->zone),
        &c->out->encoded);
    vector_end_value(c->out, i, start, true);
    return OK;
}
