/* The types of the columns that a join compares, and the warnings where text may be the wrong one. */
#include "key/value.h"
#include "query/sample.h"
#include "query/sides.h"
#include "schema/guess.h"
#include "stream/decode.h"

#define SAMPLE (32 * KIB)
#define SAMPLED_VALUES 48

/* Some values of a pair of columns. */
struct pair_sample {
    struct column_sample side[SIDES];
    uint32_t types[SIDES]; /* that the first of each looks like */
};

static const struct key *key_of(const struct sides *s, size_t side, size_t item)
{
    return &selection_item(&s->side[side].selection, item)->column;
}

/* A column that is not there gets its error when the side is planned. */
static enum status take_sample(const struct sides *s, size_t item, struct pair_sample *p, struct error *err)
{
    for (size_t i = 0; i < SIDES; i++) {
        p->side[i] = (struct column_sample){SAMPLE, SAMPLED_VALUES};
        if (s->side[i].first &&
            column_sample_take(p->side + i, s->side[i].first, key_of(s, i, item), err) == FAILED && err->code)
            return FAILED;
        if (p->side[i].values.size)
            TRY(guess_type(column_sample_first(p->side + i), s->query->settings.time_format, p->types + i,
                           err));
    }
    return OK;
}

static bool is_number(struct slice text)
{
    uint32_t type = 0;

    return guess_type(text, NULL, &type, &(struct error){0}) == OK && type == MOD_NUMERIC;
}

/* Looks for a number of each sample that is padded unlike the other. */
static bool find_unlike(const struct column_sample *a, const struct column_sample *b, struct slice *found)
{
    for (struct wire x = wire_of(buf_slice(&a->values)); wire_has_more(&x);) {
        found[0] = wire_string(&x);
        for (struct wire y = wire_of(buf_slice(&b->values)); wire_has_more(&y);) {
            found[1] = wire_string(&y);
            if (numbers_are_written_unlike(found[0], found[1], false) && is_number(found[0]) &&
                is_number(found[1]))
                return true;
        }
    }
    return false;
}

/* Takes a run of digits or of letters off, or one other byte, and returns a byte that stands for it. */
static uint8_t take_shape(struct slice *text)
{
    const uint8_t first = text->data[0];
    size_t size = MAX(leading_digits(*text), 1);

    while (is_letter(first) && size < text->size && is_letter(text->data[size]))
        size++;
    *text = slice_from(*text, size);
    return is_digit(first) ? '0' : is_letter(first) ? 'a' : first;
}

static bool have_one_shape(struct slice a, struct slice b)
{
    while (a.size && b.size)
        if (take_shape(&a) != take_shape(&b))
            return false;
    return a.size == b.size;
}

/* Numbers that vary in their padding within one file, as versions do, show nothing about the other. */
static bool are_written_unlike(const struct pair_sample *p, struct slice *found)
{
    const struct column_sample *sides = p->side;

    if (p->types[LEFT] != p->types[RIGHT])
        return false;
    if (p->types[LEFT] == MOD_NUMERIC)
        return !(find_unlike(sides + LEFT, sides + LEFT, found) &&
                 find_unlike(sides + RIGHT, sides + RIGHT, found)) &&
               find_unlike(sides + LEFT, sides + RIGHT, found);
    found[LEFT] = column_sample_first(sides + LEFT);
    found[RIGHT] = column_sample_first(sides + RIGHT);
    return p->types[LEFT] == MOD_TIME && !have_one_shape(found[LEFT], found[RIGHT]);
}

/* Any pair of numbers, times or addresses may be in another order as text. */
static uint32_t find_typed_pair(const struct pair_sample *p, struct slice *found)
{
    uint32_t types[SIDES] = {0};

    for (size_t i = 0; i < SIDES; i++)
        for (struct wire w = wire_of(buf_slice(&p->side[i].values)); !types[i] && wire_has_more(&w);)
            (void)guess_type(found[i] = wire_string(&w), NULL, types + i, &(struct error){0});
    return types[LEFT] == types[RIGHT] ? types[LEFT] : 0;
}

static void warn_if_typed(const struct sides *s, size_t item, const struct pair_sample *p, bool is_order)
{
    struct key typed = *key_of(s, RIGHT, item);
    struct slice found[SIDES] = {0};
    struct buf name = {0};

    typed.modifiers = is_order                       ? find_typed_pair(p, found)
                      : are_written_unlike(p, found) ? p->types[RIGHT]
                                                     : 0;
    if (!typed.modifiers || side_column(s->side + LEFT, item)->is_written ||
        side_column(s->side + RIGHT, item)->is_written)
        return;
    key_describe(&typed, &name);
    note("warning: the sides are compared as text, but %s has '%.*s' and %s has '%.*s'; to compare each as "
         "%s, write %s",
         s->side[LEFT].first->path, SLICE_SHOWN(found[LEFT]), s->side[RIGHT].first->path,
         SLICE_SHOWN(found[RIGHT]), key_type_name(&typed), buf_string(&name));
    buf_free(&name);
}

/* Each value is ended, or a last byte of Latin-1 could pass for UTF-8 that was cut off. */
static enum charset charset_of_values(const struct column_sample *sample)
{
    struct buf lines = {0};

    for (struct wire w = wire_of(buf_slice(&sample->values)); wire_has_more(&w);) {
        buf_add_slice(&lines, wire_string(&w));
        buf_add_byte(&lines, '\n');
    }

    const enum charset found = charset_of(buf_slice(&lines));
    buf_free(&lines);
    return found;
}

static void warn_of_encodings(const struct sides *s, const struct pair_sample *p)
{
    const enum charset left = charset_of_values(p->side + LEFT);
    const enum charset right = charset_of_values(p->side + RIGHT);

    if (left != right && left != CHARSET_ASCII && right != CHARSET_ASCII)
        note("warning: values beyond ASCII cannot match, because %s is UTF-8 and %s is not; --encoding, "
             "given when "
             "that file is indexed, names its encoding",
             s->side[left == CHARSET_UTF8 ? LEFT : RIGHT].first->path,
             s->side[left == CHARSET_UTF8 ? RIGHT : LEFT].first->path);
}

/* As within one file, text columns in an order comparison take the type of the second one's first value. */
static enum status share_type(struct sides *s, size_t item, const struct expr *test, size_t second,
                              struct error *err)
{
    struct column *left = side_column(s->side + LEFT, item);
    struct column *right = side_column(s->side + RIGHT, item);
    struct pair_sample p = {0};

    if (!columns_share_type(left, right))
        return test ? fail(err, "%.*s: the two columns have different types; write one type on both",
                           SLICE_SHOWN(test->text))
                    : fail(err, "key %zu has different types on the two sides; write one type on both",
                           item + 1);
    if (!type_is_textual(left->type))
        return OK;

    const enum status status = take_sample(s, item, &p, err);
    if (status == OK && test && test_is_order(test->test) && p.types[second]) {
        left->type = right->type = p.types[second];
    } else if (status == OK) {
        warn_if_typed(s, item, &p, test && test_is_order(test->test));
        warn_of_encodings(s, &p);
    }
    buf_free(&p.side[LEFT].values);
    buf_free(&p.side[RIGHT].values);
    return status;
}

enum status sides_share_types(struct sides *s, struct binding *joined, struct error *err)
{
    for (size_t k = 0; k < s->key_count; k++) {
        TRY(share_type(s, k, NULL, RIGHT, err));
        binding_column(s->side[RIGHT].binding, k)->type =
            side_column(s->side + RIGHT, k)->type; /* of the narrowing */
    }
    for (size_t i = 0; i < BUF_COUNT(&s->tests, struct assignment); i++) {
        const struct assignment p = BUF_ITEMS(&s->tests, struct assignment)[i];
        if (p.is_crossed)
            TRY(share_type(s, p.number, expr_list_item(&s->query->where.tests, i), !p.side, err));
    }
    for (size_t i = 0; i < BUF_COUNT(&s->items, struct assignment); i++) {
        const struct assignment p = BUF_ITEMS(&s->items, struct assignment)[i];
        if (selection_item(s->query->selection, i)->function != FUNCTION_COUNT_ALL)
            binding_column(joined, binding_selected(joined, i))->type =
                side_column(s->side + p.side, p.number)->type;
    }
    return OK;
}
