#include "query/operand.h"

#include "base/bst.h"
#include "base/wire.h"
#include "key/value.h"
#include "schema/guess.h"
#include "types/address.h"
#include "types/text.h"
#include "types/time/relative.h"

void operand_warn_unfolded(const struct keyset *set, const struct key *key, struct slice text)
{
    if (set->layout->known)
        warnings_add(set->layout->warnings, WARNING_CASE,
                     (struct warning_place){(const char *)set->layout->first_file.data},
                     "not all letters of '%.*s' are folded; %s", SLICE_SHOWN(text),
                     key->modifiers & MOD_UNICODE ? "it is not UTF-8" : "the modifier :fold takes all");
}

static enum parse_result encode(const struct keyset *set, const struct key *key, struct slice text,
                                struct buf *out, struct time_facts *facts)
{
    struct value_scratch scratch = {0};
    struct buf padded = {0};
    struct key in_seconds = *key;
    int64_t seconds;

    if (key->modifiers & MOD_TIME && relative_time_parse(text, &seconds)) {
        relative_time_spell(set->settings.now, seconds, &padded);
        in_seconds.time_format = NULL;
        key = &in_seconds;
    } else {
        buf_set(&padded, text);
    }
    text = buf_slice(&padded);
    while (key->modifiers & MOD_BLANKS && text.size && is_blank(text.data[0]))
        text = slice_from(text, 1);

    const enum parse_result result = value_encode(set, key, text, out, &scratch);
    if (scratch.sign == SIGN_UNFOLDED)
        operand_warn_unfolded(set, key, text);
    if (facts)
        *facts = scratch.time;
    out->failed |= padded.failed;
    value_scratch_free(&scratch);
    buf_free(&padded);
    return result;
}

/* As the file writes it, or else in a usual form. */
static enum parse_result encode_in_any_form(const struct keyset *set, const struct key *key,
                                            struct slice text, struct buf *out, struct time_facts *facts)
{
    const size_t start = out->size;
    const enum parse_result result = encode(set, key, text, out, facts);
    struct key usual_key = *key;

    if (result != PARSED_INVALID)
        return result;
    usual_key.time_format = NULL;
    usual_key.notation = NOTATION_OPEN;
    out->size = start;
    return encode(set, &usual_key, text, out, facts);
}

enum status operand_time(const struct keyset *set, const struct key *key, struct slice text,
                         struct time_facts *facts, struct error *err)
{
    struct buf out = {0};

    encode_in_any_form(set, key, text, &out, facts);

    const enum status status = buf_check(&out, err);
    buf_free(&out);
    return status;
}

enum status operand_type(struct slice text, const char *time_format, uint32_t *type, struct error *err)
{
    *type = MOD_TIME;
    return relative_time_parse(text, &(int64_t){0}) ? OK : guess_type(text, time_format, type, err);
}

enum status operand_needs_notation(const struct keyset *set, const struct key *key, struct slice text,
                                   bool *needs, struct error *err)
{
    struct key open = *key;
    struct buf out = {0};

    open.notation = NOTATION_OPEN;
    *needs = key_has_notation(key) && encode(set, &open, text, &out, NULL) >= PARSED_AMBIGUOUS;

    const enum status status = buf_check(&out, err);
    buf_free(&out);
    return status;
}

/* Where a user may well mean something else than what the text is taken for. */
static enum status warn_if_deceptive(const struct keyset *set, const struct key *key, struct slice text,
                                     struct error *err)
{
    bool is_in_doubt = false;

    if (key->modifiers & MOD_TIME && !key->time_format && text.size == 4 && leading_digits(text) == 4)
        note("note: '%.*s' is taken as seconds since 1970; for the year, write %.*s-01-01", SLICE_SHOWN(text),
             SLICE_SHOWN(text));
    if (key->notation == NOTATION_SECOND && key->modifiers & MOD_NUMERIC && text.size &&
        memchr(text.data, '.', text.size))
        TRY(operand_needs_notation(set, key, text, &is_in_doubt, err));
    if (is_in_doubt)
        note("note: the file has decimal commas, so the point in '%.*s' is taken to separate thousands",
             SLICE_SHOWN(text));
    return OK;
}

enum status operand_encode(const struct keyset *set, const struct key *key, struct slice text, bool is_bound,
                           struct buf *out, struct error *err)
{
    const enum parse_result result = encode_in_any_form(set, key, text, out, NULL);

    TRY(warn_if_deceptive(set, key, text, err));
    TRY(buf_check(out, err));
    if (result == PARSED_AMBIGUOUS)
        return fail(err, "'%.*s' can be read in two ways, and the file does not say which; write it as %s",
                    SLICE_SHOWN(text), key->modifiers & MOD_TIME ? "YEAR-MONTH-DAY" : "1234 or 1.234");
    if (result == PARSED_INVALID && is_bound)
        return fail(err, "'%.*s' is not %s%s", SLICE_SHOWN(text), key_type_name(key),
                    key->modifiers & MOD_TIME && is_meant_as_relative(text)
                        ? "; write it as now-90m, with one of the units s, m, h and d"
                    : key->is_guessed ? ", as the other end is; single quotes around both compare text"
                                      : "");
    if (result == PARSED_INVALID)
        note("warning: '%.*s' is not %s, so only that very text can match", SLICE_SHOWN(text),
             key_type_name(key));
    return OK;
}

struct cut operand_edge(const struct key *key, bool is_end)
{
    static const uint8_t edges[] = {KEY_EMPTY_BYTE, KEY_INVALID_BYTE};

    return key_is_typed(key) ? (struct cut){{edges + is_end, 1}, !is_end} : is_end ? CUT_LAST : CUT_FIRST;
}

/* Folding composes these signs with a mark that follows them, or makes them of bytes that words are made of.
 */
static bool surely_ends_word(const struct key *key, uint8_t c)
{
    return !(key->modifiers & MOD_UNICODE) || !c || !strchr(";`<=>", c);
}

/* A word at either end of a substring may be only part of one. */
static enum status encode_inner_words(const struct keyset *set, const struct key *key, struct slice text,
                                      struct buf *one, struct bst *all, struct error *err)
{
    struct slice rest = text;

    for (struct slice word; (word = text_next_word(&rest)).size && rest.size;) {
        if (word.data == text.data || !surely_ends_word(key, word.data[-1]) ||
            !surely_ends_word(key, rest.data[0]))
            continue;
        one->size = 0;
        TRY(operand_encode(set, key, word, false, one, err));
        TRY(bst_insert(all, buf_slice(one), err));
    }
    return OK;
}

static bool is_address(const struct buf *encoded)
{
    return !encoded->failed && encoded->data[0] != KEY_EMPTY_BYTE && encoded->data[0] != KEY_INVALID_BYTE;
}

/* In sorted order a network comes before those within it, and those are dropped as already there. */
static void add_network(struct slice first, struct buf *last, struct intervals *values)
{
    buf_set(last, first);
    if (is_address(last)) {
        address_bound_network(last->data, true);
        last->size--;
    }
    intervals_add(values, (struct cut){first, false}, (struct cut){buf_slice(last), true});
}

/* Enters each value, or each word of it, in a sorted set. */
static enum status encode_all(const struct keyset *set, const struct key *key, enum test_kind test,
                              struct slice texts, struct buf *one, struct bst *all, struct error *err)
{
    for (struct wire w = wire_of(texts); wire_has_more(&w);) {
        const struct slice text = wire_string(&w);
        if (test == TEST_CONTAINS)
            return encode_inner_words(set, key, text, one, all, err);
        struct slice rest = text;
        struct slice part = test == TEST_HAS      ? text_next_word(&rest)
                            : test == TEST_PREFIX ? text
                                                  : format_clean_value(&set->layout->format, text);
        if (test == TEST_HAS && !part.size)
            return fail(err, "HAS needs a word, and '%.*s' has none", SLICE_SHOWN(text));
        do {
            one->size = 0;
            TRY(operand_encode(set, key, part, test_is_order(test), one, err));
            one->size -= test == TEST_PREFIX; /* the byte that ends a text */
            if (test == TEST_WITHIN && is_address(one))
                address_bound_network(one->data, false);
            TRY(bst_insert(all, buf_slice(one), err));
        } while (test == TEST_HAS && (part = text_next_word(&rest)).size);
    }
    return OK;
}

static enum status values_between(const struct keyset *set, const struct key *key, struct slice texts,
                                  struct intervals *values, struct error *err)
{
    struct wire w = wire_of(texts);
    struct intervals below = {0};

    wire_string(&w);

    enum status status = operand_values(set, key, TEST_FROM, slice_between(texts.data, w.at), values, err);
    if (status == OK)
        status = operand_values(set, key, TEST_UP_TO, slice_between(w.at, w.end), &below, err);
    intervals_intersect(values, &below);
    intervals_free(&below);
    return status == OK ? intervals_check(values, err) : FAILED;
}

enum status operand_values(const struct keyset *set, const struct key *key, enum test_kind test,
                           struct slice texts, struct intervals *values, struct error *err)
{
    if (test == TEST_BETWEEN)
        return values_between(set, key, texts, values, err);

    struct buf one = {0};
    struct bst all = {BALANCE_RED_BLACK};
    enum status status = encode_all(set, key, test, texts, &one, &all, err);

    for (const struct bst_node *n = bst_seek(&all, (struct slice){0}, false); n;
         n = bst_node_step(n, false)) {
        if (test == TEST_WITHIN)
            add_network(bst_node_string(n), &one, values);
        else
            intervals_add(values,
                          test == TEST_BELOW || test == TEST_UP_TO
                              ? operand_edge(key, false)
                              : (struct cut){bst_node_string(n), test == TEST_ABOVE},
                          test == TEST_ABOVE || test == TEST_FROM
                              ? operand_edge(key, true)
                              : (struct cut){bst_node_string(n), test != TEST_BELOW});
    }
    if (status == OK)
        status = buf_check(&one, err);
    buf_free(&one);
    bst_free(&all);
    return status == OK ? intervals_check(values, err) : FAILED;
}
