#include "query/operand.h"

#include "key/value.h"

static enum verdict encode(const struct keyset *set, const struct key *key, struct slice text,
                           struct buf *out)
{
    struct value_scratch scratch = {0};
    struct buf padded = {0};

    buf_set(&padded, text);
    text = buf_slice(&padded);
    while (key->modifiers & MOD_BLANKS && text.size && is_blank(text.data[0]))
        text = slice_from(text, 1);

    const enum verdict verdict = value_encode(set, key, text, out, &scratch);
    out->failed |= padded.failed;
    value_scratch_free(&scratch);
    buf_free(&padded);
    return verdict;
}

/* Where a user may well mean something else than what the text is taken for. */
static void warn_if_deceptive(const struct keyset *set, const struct key *key, struct slice text)
{
    struct key open = *key;
    struct buf ignored = {0};
    size_t digits = 0;

    open.reading = READING_OPEN;
    while (digits < text.size && is_digit(text.data[digits]))
        digits++;
    if (key->modifiers & MOD_TIME && !key->time_format && digits == 4 && text.size == 4)
        note("note: '%.*s' is taken as seconds since 1970; for the year, write %.*s-01-01", SLICE_SHOWN(text),
             SLICE_SHOWN(text));
    if (key->reading == READING_SECOND && key->modifiers & MOD_NUMERIC &&
        encode(set, &open, text, &ignored) == VERDICT_LIKELY_FIRST)
        note("note: the file has decimal commas, so the point in '%.*s' is taken to separate thousands",
             SLICE_SHOWN(text));
    buf_free(&ignored);
}

enum status operand_encode(const struct keyset *set, const struct key *key, struct slice text, bool is_bound,
                           struct buf *out, struct error *err)
{
    const size_t start = out->size;
    enum verdict verdict = encode(set, key, text, out);

    warn_if_deceptive(set, key, text);
    if (verdict == VERDICT_INVALID) {
        struct key usual_key = *key;
        usual_key.time_format = NULL;
        usual_key.reading = READING_OPEN;
        out->size = start;
        verdict = encode(set, &usual_key, text, out);
    }
    TRY(buf_check(out, err));
    if (verdict == VERDICT_AMBIGUOUS)
        return fail(err, "'%.*s' can be read in two ways, and the file does not say which; write it as %s",
                    SLICE_SHOWN(text), key->modifiers & MOD_TIME ? "YEAR-MONTH-DAY" : "1234 or 1.234");
    if (verdict == VERDICT_INVALID && is_bound)
        return fail(err, "'%.*s' is not %s", SLICE_SHOWN(text), key_type_name(key));
    if (verdict == VERDICT_INVALID)
        note("warning: '%.*s' is not %s, so only that very text can match", SLICE_SHOWN(text),
             key_type_name(key));
    return OK;
}

enum status operand_range(const struct keyset *set, const struct key *key, struct cut low, struct cut high,
                          struct intervals *values, struct error *err)
{
    static const uint8_t empty = KEY_EMPTY_BYTE;
    static const uint8_t invalid = KEY_INVALID_BYTE;
    const bool is_typed = key_is_typed(key);
    struct cut cuts[] = {is_typed ? (struct cut){{&empty, 1}, true} : CUT_FIRST,
                         is_typed ? (struct cut){{&invalid, 1}, false} : CUT_LAST};
    const struct cut given[] = {low, high};
    struct buf encoded[2] = {0};
    enum status status = OK;

    for (size_t i = 0; status == OK && i < 2; i++)
        if (given[i].prefix.data &&
            (status = operand_encode(set, key, given[i].prefix, true, &encoded[i], err)) == OK)
            cuts[i] = (struct cut){buf_slice(&encoded[i]), given[i].is_after};
    intervals_add(values, cuts[0], cuts[1]);
    buf_free(&encoded[0]);
    buf_free(&encoded[1]);
    return status == OK ? intervals_check(values, err) : FAILED;
}

enum status operand_prefix(const struct keyset *set, const struct key *key, struct slice prefix,
                           struct intervals *values, struct error *err)
{
    struct buf encoded = {0};

    if (!key_is_textual(key))
        return fail(err, "a prefix needs a key that is text; use a range instead");

    const enum status status = operand_encode(set, key, prefix, true, &encoded, err);
    if (status == OK) {
        encoded.size--; /* the byte that ends a text */
        intervals_add(values, (struct cut){buf_slice(&encoded), false},
                      (struct cut){buf_slice(&encoded), true});
    }
    buf_free(&encoded);
    return status == OK ? intervals_check(values, err) : FAILED;
}
