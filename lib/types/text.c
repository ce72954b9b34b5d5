#include "types/text.h"

#include "types/scan.h"

#define ESCAPE 1

/* Ranks in a version: a tilde sorts before even the end of the text, then come letters, then the rest. */
enum { VERSION_TILDE = 1, VERSION_END = 2, VERSION_OTHER = 0x7f };

void text_encode_escaping(struct slice text, struct buf *out)
{
    for (size_t i = 0; i < text.size; i++) {
        if (text.data[i] <= ESCAPE)
            buf_add_byte(out, ESCAPE);
        buf_add_byte(out, (uint8_t)(text.data[i] + (text.data[i] <= ESCAPE)));
    }
    buf_add_byte(out, 0);
}

size_t text_decode(struct slice key, struct buf *text)
{
    size_t at = 0;

    if (!buf_reserve(text, key.size))
        return key.size;

    uint8_t *to = text->data + text->size;
    for (; at < key.size && key.data[at]; at++) {
        const bool escaped = key.data[at] == ESCAPE && at + 1 < key.size;
        at += escaped;
        *to++ = (uint8_t)(key.data[at] - escaped);
    }
    text->size = (size_t)(to - text->data);
    return MIN(at + 1, key.size);
}

/* The C library stops at a NUL, so the parts between NULs are compared in turn. */
void text_encode_collated(const struct collation *collation, struct slice text, struct buf *out,
                          struct buf *scratch)
{
    buf_set(scratch, text);
    const char *part = buf_string(scratch);

    for (const char *end = part + (scratch->failed ? 0 : text.size); text.size && part <= end;
         part += strlen(part) + 1) {
        buf_add_byte(out, 1);
        collation_transform(collation, part, out);
        buf_add_byte(out, 0);
    }
    buf_add_byte(out, 0);
}

static void add_version_character(uint8_t c, struct buf *out)
{
    if (c != '~' && !is_letter(c))
        buf_add_byte(out, VERSION_OTHER);
    buf_add_byte(out, c == '~' ? VERSION_TILDE : c);
}

/* More digits make a larger number, so the count comes first. */
static void add_version_number(struct slice digits, struct buf *out)
{
    uint8_t count[8];

    buf_add_byte(out, (uint8_t)MIN(digits.size, UINT8_MAX));
    if (digits.size >= UINT8_MAX) {
        store_be64(count, digits.size);
        buf_add(out, count, sizeof count);
    }
    buf_add_slice(out, digits);
}

/* A version is stretches of non-digits and numbers in turn, where a missing number counts as zero. */
static void add_version(struct slice text, struct buf *out)
{
    struct scan s = scan_of(text);

    do {
        while (s.at < s.end && !is_digit(*s.at))
            add_version_character(*s.at++, out);
        buf_add_byte(out, VERSION_END);
        while (take(&s, '0'))
            continue;
        add_version_number(take_while(&s, is_digit), out);
    } while (s.at < s.end);
    buf_add_byte(out, VERSION_END);
}

/* The size without suffixes such as ".tar.gz": a dot, a letter or tilde, then those and digits. */
static size_t stem_size(struct slice text)
{
    size_t stem = text.size;

    for (size_t at = text.size; at--;) {
        const uint8_t c = text.data[at];
        if (c == '.' && at + 1 < stem && !is_digit(text.data[at + 1]))
            stem = at;
        else if (!is_letter(c) && !is_digit(c) && c != '~')
            break;
    }
    return stem;
}

void text_encode_version(struct slice text, struct buf *out)
{
    enum { EMPTY, DOT, DOT_DOT, HIDDEN, ORDINARY };

    if (!text.size || slice_equal(text, slice_of(".")) || slice_equal(text, slice_of(".."))) {
        buf_add_byte(out, (uint8_t)(EMPTY + text.size));
        return;
    }
    buf_add_byte(out, text.data[0] == '.' ? HIDDEN : ORDINARY);
    add_version((struct slice){text.data, stem_size(text)}, out);
    add_version(text, out);
}

struct slice text_next_word(struct slice *text)
{
    struct scan s = scan_of(*text);

    while (s.at < s.end && !is_word_byte(*s.at))
        s.at++;
    if (s.at == s.end)
        return (struct slice){0};

    const struct slice word = take_while(&s, is_word_byte);
    *text = slice_between(s.at, s.end);
    return word;
}

bool text_is_listed(struct slice word, const char *list)
{
    char wanted[16] = {*list};

    if (word.size > sizeof wanted - 3 || memchr(word.data, *list, word.size) ||
        memchr(word.data, 0, word.size))
        return false;
    memcpy(wanted + 1, word.data, word.size);
    wanted[word.size + 1] = *list;
    return strstr(list, wanted) != NULL;
}
