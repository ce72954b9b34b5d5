#include "plan/search/literals.h"

#include "base/wire.h"
#include "key/value.h"

#define MOST_LITERALS 8 /* each takes a pass over the text */
#define SHORTEST_LITERAL 2

/* Up to this, a byte may be part of an escape in encoded text. */
#define LAST_ESCAPED 2

/* Where a literal is cut: as in a compiled LIKE, which is the form that the others are brought into. */
static const struct slice gap = {(const uint8_t *)"\0%", 2};

/* Adds the longest part of encoded text that stands in a record as it is, whether it is quoted or not. */
static bool add_longest(struct node *texts, struct slice encoded)
{
    struct slice longest = {0};

    for (size_t start = 0, at = 0; at <= encoded.size; at++) {
        const uint8_t c = at < encoded.size ? encoded.data[at] : 0;
        if (c > LAST_ESCAPED && c != '"' && c != '\r')
            continue;
        if (at - start > longest.size)
            longest = (struct slice){encoded.data + start, at - start};
        at += !c;
        start = at + 1;
    }
    if (longest.size < SHORTEST_LITERAL || node_count(texts) == MOST_LITERALS)
        return false;
    node_append(texts, longest);
    return true;
}

/* The size of a class in brackets that has nothing in it to be careful of; else 0. */
static size_t simple_class_size(struct slice rest)
{
    const size_t first = rest.size > 1 && rest.data[1] == '^' ? 2 : 1;

    for (size_t at = first; at < rest.size && rest.data[at] != '[' && rest.data[at] != '\\'; at++)
        if (rest.data[at] == ']')
            return at > first ? at + 1 : 0;
    return 0;
}

static bool is_one_of(uint8_t c, const char *set)
{
    return c && strchr(set, c);
}

/*
 * Takes one item off a regular expression, and appends the byte that it stands for or else a gap. Returns
 * false, and takes nothing, at a bar or at anything that it does not know well.
 */
static bool take_item(struct slice *rest, struct buf *required)
{
    const bool is_escape = rest->data[0] == '\\';
    const size_t size = rest->data[0] == '[' ? simple_class_size(*rest) : 1U + is_escape;

    if (!size || size > rest->size || is_one_of(rest->data[0], "|(){") ||
        (is_escape && is_word_byte(rest->data[1]) && !is_one_of(rest->data[1], "bBdDsSwW")))
        return false;

    const uint8_t c = rest->data[is_escape];
    const bool is_plain = c > LAST_ESCAPED && (is_escape ? !is_word_byte(c) : !is_one_of(c, "[.^$?*+"));
    *rest = slice_from(*rest, size);

    /* A quantifier can also reach an item across a comment, a \E or an empty \Q\E. */
    const bool may_be_absent =
        rest->size && (is_one_of(rest->data[0], "?*{(") ||
                       (rest->size > 1 && rest->data[0] == '\\' && is_one_of(rest->data[1], "EQ")));
    buf_add_slice(required, is_plain && !may_be_absent ? (struct slice){&c, 1} : gap);
    return true;
}

/* One literal for each alternative. After an item that is not understood, any bar could be one's start. */
static bool add_of_pattern(struct node *texts, struct slice rest)
{
    struct buf required = {0};
    bool has_all;

    for (;; rest = slice_from(rest, 1)) {
        for (required.size = 0; rest.size && take_item(&rest, &required);)
            continue;
        has_all = add_longest(texts, buf_slice(&required));
        if (!has_all || !rest.size || rest.data[0] != '|')
            break;
    }
    texts->bytes.failed |= required.failed;
    buf_free(&required);
    return has_all && !(rest.size && memchr(rest.data, '|', rest.size));
}

static bool add_of_test(struct node *texts, const struct condition *c, const struct expr *test)
{
    const struct test *t = condition_test(c, test);
    struct wire values = wire_of(buf_slice(&test->values));
    const size_t count = intervals_count(&t->values);
    bool has_all = count > 0;

    if (test->negated || t->key == NO_KEY || t->type.modifiers)
        return false;
    if (t->kind == TEST_MATCH)
        return add_of_pattern(texts, wire_string(&values));
    if (t->kind == TEST_LIKE || t->kind == TEST_CONTAINS)
        return add_longest(texts, buf_slice(&t->like));
    if (t->kind == TEST_HAS)
        return has_all && add_longest(texts, intervals_cut(&t->values, 0).prefix);
    for (size_t i = 0; has_all && i < count; i++)
        has_all = (t->kind == TEST_IN || t->kind == TEST_PREFIX) &&
                  add_longest(texts, intervals_cut(&t->values, 2 * i).prefix);
    return has_all;
}

/* False if a record could pass without any of them. */
static bool add_of(struct node *texts, const struct condition *c, const struct expr *e)
{
    const size_t count = e->kind == EXPR_AND ? 1 : expr_child_count(e);
    bool has_all = true;

    if (e->kind > EXPR_OR)
        return e->kind == EXPR_TEST && add_of_test(texts, c, e);
    for (size_t i = 0; has_all && i < count; i++)
        has_all = add_of(texts, c, expr_child(e, i));
    return has_all;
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

/*
 * Whether values are written as they are, and cutting a record shows nothing that splitting it does not. In
 * JSON that holds for the lines that are valid and have no escape, which the scan must see to.
 */
static bool suits_format(const struct condition *c)
{
    const struct layout *layout = c->keys.layout;
    bool are_whole = true;

    for (size_t i = 0; i < c->tested_count; i++)
        are_whole &= key_is_whole_record(keyset_key(&c->keys, i));
    return (are_whole || layout_has_positions(layout) || layout->format.syntax == SYNTAX_JSONL) &&
           !layout->pattern && !layout->format.escape && !layout->format.trims && !layout->format.skips_bad &&
           c->keys.collation.is_bytewise;
}

/* The longer a literal is, the rarer; and each further one finds more records. */
static size_t merit_of(const struct node *texts)
{
    size_t shortest = node_count(texts) ? SIZE_MAX : 0;

    for (size_t i = 0; i < node_count(texts); i++)
        shortest = MIN(shortest, node_entry(texts, i).size);
    return shortest ? MOST_LITERALS * shortest / node_count(texts) : 0;
}

/* Under --strict, a test that is written first must see all records, since any value may be an error. */
enum status literals_choose(struct literals *l, const struct condition *c, struct error *err)
{
    const struct expr *root = c->stage->where;
    const bool has_parts = root && root->kind == EXPR_AND;
    const size_t count = has_parts && !c->keys.settings.strict ? expr_child_count(root) : 1;
    enum status status = OK;

    for (size_t i = 0; status == OK && root && suits_format(c) && i < count; i++) {
        struct literals other = {has_parts ? expr_child(root, i) : root};
        const bool is_better = (!i || !may_fail(c, other.part)) && add_of(&other.texts, c, other.part) &&
                               merit_of(&other.texts) > merit_of(&l->texts);
        status = node_check_memory(&other.texts, err);
        node_free(is_better ? &l->texts : &other.texts);
        if (is_better)
            *l = other;
    }
    return status;
}
