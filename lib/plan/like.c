#include "plan/like.h"

#include "plan/bind/operand.h"

static enum status add_literal(const struct keyset *set, struct key key, struct slice literal,
                               struct buf *pattern, struct error *err)
{
    key.modifiers &= ~(uint32_t)MOD_BLANKS;
    return operand_encode(set, &key, literal, false, pattern, err);
}

/* The 0 that ends each literal's encoding also leads the wildcard after it. */
enum status like_compile(const struct keyset *set, const struct key *key, struct slice text,
                         struct slice escape, struct buf *pattern, struct error *err)
{
    struct buf literal = {0};
    enum status status = OK;

    for (size_t at = 0; status == OK && at < text.size; at++) {
        const uint8_t c = text.data[at];
        if (escape.size && c == escape.data[0]) {
            if (++at < text.size)
                buf_add_byte(&literal, text.data[at]);
            else
                status = fail(err, "the pattern '%.*s' ends with its escape", SLICE_SHOWN(text));
        } else if (c == '%' || c == '_') {
            status = add_literal(set, *key, buf_slice(&literal), pattern, err);
            literal.size = 0;
            buf_add_byte(pattern, c);
        } else {
            buf_add_byte(&literal, c);
        }
    }
    if (status == OK)
        status =
            literal.failed ? fail_memory(err) : add_literal(set, *key, buf_slice(&literal), pattern, err);
    buf_free(&literal);
    return status;
}

enum status like_compile_substring(const struct keyset *set, const struct key *key, struct slice text,
                                   struct buf *pattern, struct error *err)
{
    buf_add(pattern, "\0%", 2);
    TRY(add_literal(set, *key, text, pattern, err));
    buf_add(pattern, "%", 2);
    return buf_check(pattern, err);
}

/* A literal that starts with 1 or 2 may be found in the middle of an escaped byte. */
bool like_has_substring(struct slice pattern, struct slice encoded)
{
    const struct slice literal = {pattern.data + 2, pattern.size - 5};

    return !literal.size || (platform_memmem(encoded.data, encoded.size, literal.data, literal.size) &&
                             (literal.data[0] > 2 || like_matches(pattern, encoded)));
}

struct slice like_prefix(struct slice pattern)
{
    const size_t size = (size_t)((const uint8_t *)memchr(pattern.data, 0, pattern.size) - pattern.data);

    return (struct slice){pattern.data, size + (size + 1 == pattern.size)};
}

bool like_is_prefix(struct slice pattern)
{
    const struct slice rest = slice_from(pattern, like_prefix(pattern).size);

    return !rest.size || (rest.size == 3 && rest.data[1] == '%');
}

/* The byte 1 escapes another in encoded text. */
static size_t character_size(const uint8_t *p)
{
    const size_t wanted = p[0] >= 0xf0 ? 4 : p[0] >= 0xe0 ? 3 : p[0] >= 0xc2 ? 2 : 1;
    size_t size = 1;

    while (size < wanted && p[size] >> 6 == 2)
        size++;
    return p[0] == 1 ? 2 : size == wanted ? size : 1;
}

/* Only the last % ever needs to take more, so this never backtracks further than that. */
bool like_matches(struct slice pattern, struct slice encoded)
{
    const uint8_t *p = pattern.data;
    const uint8_t *last = pattern.data + pattern.size - 1;
    const uint8_t *t = encoded.data;
    const uint8_t *after_percent = NULL;
    const uint8_t *taken = NULL;

    while (p < last || *t) {
        const uint8_t wildcard = p < last && !*p ? p[1] : 0;
        if (wildcard == '%') {
            after_percent = p += 2;
            taken = t;
        } else if (*t && (wildcard || *p == *t)) {
            p += wildcard ? 2 : 1;
            t += wildcard ? character_size(t) : 1;
        } else if (after_percent && *taken) {
            p = after_percent;
            t = taken += character_size(taken);
        } else {
            return false;
        }
    }
    return true;
}
