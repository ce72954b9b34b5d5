#include "types/collation.h"

#include <ctype.h>
#include <errno.h>
#include <langinfo.h>
#include <wctype.h>

#include "types/scan.h"

/*
 * Where the locale has no thousands separator, GNU sort marks that with CHAR_MAX + 1, and so on x86 takes the
 * byte 0x80 for one. We promise its output, so we do the same, and on every machine, since keys are stored.
 */
#define GNU_NO_SEPARATOR 0x80

static void load_months(struct collation *c)
{
    for (int month = 0; month < MONTHS; month++) {
        size_t size = 0;
        for (const char *p = nl_langinfo_l(ABMON_1 + month, c->locale); *p && size + 1 < sizeof *c->months;
             p++)
            if (!is_blank((uint8_t)*p))
                c->months[month][size++] = (char)c->upper[(uint8_t)*p];
    }
}

static bool strcoll_skips(locale_t locale)
{
    char a[64];
    char b[64];

    return strxfrm_l(a, "1a", sizeof a, locale) < sizeof a &&
           strxfrm_l(b, "1 A", sizeof b, locale) < sizeof b && strcmp(a, b) < 0 &&
           strcoll_l("1a", "1 A", locale) > 0;
}

enum status collation_open(struct collation *c, const char *name, struct error *err)
{
    *c = (struct collation){.locale = newlocale(LC_ALL_MASK, name ? name : "C", (locale_t)0)};
    if (!c->locale && errno == ENOMEM)
        return fail_memory(err);
    if (!c->locale)
        return fail(err, "the locale %s is not installed; `locale -a` lists those that are",
                    name && *name ? name : "of the environment");

    const char *point = nl_langinfo_l(RADIXCHAR, c->locale);
    const char *thousands = nl_langinfo_l(THOUSEP, c->locale);
    c->is_bytewise = platform_collates_bytewise(c->locale, name ? name : "C");
    c->is_utf8 = !strcmp(nl_langinfo_l(CODESET, c->locale), "UTF-8");
    c->skips = !c->is_bytewise && strcoll_skips(c->locale);
    c->radix = point;
    c->marks.decimal_point = strlen(point) == 1 ? (uint8_t)*point : '.';
    c->marks.thousands_separator = strlen(thousands) == 1 ? (uint8_t)*thousands : GNU_NO_SEPARATOR;
    for (int i = 0; i < 256; i++) {
        c->upper[i] = (uint8_t)toupper_l(i, c->locale);
        c->in_dictionary[i] = isalnum_l(i, c->locale) || is_blank((uint8_t)i);
        c->printable[i] = isprint_l(i, c->locale);
    }
    load_months(c);
    return OK;
}

void collation_close(struct collation *c)
{
    if (c->locale)
        freelocale(c->locale);
    c->locale = (locale_t)0;
}

static void transform(const struct collation *c, const char *text, struct buf *out)
{
    for (size_t needed = 256; buf_reserve(out, needed + 1);) {
        const size_t room = out->capacity - out->size;
        needed = strxfrm_l((char *)out->data + out->size, text, room, c->locale);
        if (needed < room) {
            out->size += needed;
            return;
        }
    }
}

/* Sets whether the first character is a letter, and returns its size. */
static size_t classify(const struct collation *c, const uint8_t *p, bool *is_alphabetic)
{
    const size_t size = c->is_utf8 && *p >= 0xc0 ? (size_t)(2 + (*p >= 0xe0) + (*p >= 0xf0)) : 1;
    wint_t code = *p & 0xffU >> (size + 1);

    *is_alphabetic = isalpha_l(*p, c->locale);
    for (size_t i = 1; i < size; i++) {
        if (p[i] >> 6 != 2)
            return 1;
        code = code << 6 | (p[i] & 0x3fU);
    }
    if (size > 1)
        *is_alphabetic = iswalpha_l(code, c->locale);
    return size;
}

/* Copies the text without the characters that strcoll overlooks, if any of them has weight; see `skips`. */
static bool drop_overlooked(const struct collation *c, const char *text, struct buf *kept)
{
    const uint8_t *copied = (const uint8_t *)text;
    const uint8_t *last = NULL;
    const uint8_t *second_last = NULL;
    bool is_alphabetic;

    for (const uint8_t *p = copied, *next; *p; p = next) {
        next = p + classify(c, p, &is_alphabetic);
        if (is_alphabetic && second_last && (is_digit(*second_last) || *second_last >= 0x80)) {
            buf_add_slice(kept, slice_between(copied, second_last));
            copied = last;
        }
        second_last = is_alphabetic ? NULL : last;
        last = is_alphabetic ? NULL : p;
    }
    if (copied == (const uint8_t *)text)
        return false;
    buf_add_slice(kept, slice_of((const char *)copied));
    return true;
}

/* The weights of the second level: strxfrm ends each level with the byte 1. */
static struct slice second_level(const char *weights)
{
    const char *start = weights + strcspn(weights, "\1");

    start += *start != '\0';
    return (struct slice){(const uint8_t *)start, strcspn(start, "\1")};
}

void collation_transform(const struct collation *c, const char *text, struct buf *out)
{
    struct buf kept = {0};
    struct buf whole = {0};
    struct buf reduced = {0};

    if (!c->skips || !drop_overlooked(c, text, &kept)) {
        transform(c, text, out);
        return;
    }
    transform(c, text, &whole);
    transform(c, buf_string(&kept), &reduced);

    const char *weights = buf_string(&whole);
    const struct slice level = second_level(weights);
    buf_add_slice(out, slice_between((const uint8_t *)weights, level.data));
    buf_add_slice(out, second_level(buf_string(&reduced)));
    buf_add_slice(out, slice_of((const char *)level.data + level.size));
    out->failed |= kept.failed || whole.failed || reduced.failed;
    buf_free(&kept);
    buf_free(&whole);
    buf_free(&reduced);
}

uint8_t collation_month(const struct collation *c, struct slice text)
{
    text = skip_blanks(text);
    for (uint8_t month = 0; month < MONTHS; month++) {
        const uint8_t *name = (const uint8_t *)c->months[month];
        size_t i = 0;
        while (i < text.size && name[i] && c->upper[text.data[i]] == name[i])
            i++;
        if (!name[i])
            return (uint8_t)(month + 1);
    }
    return 0;
}
