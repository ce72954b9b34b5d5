/* What a locale says about order: letters, numbers and months. The default is the C locale. */
#ifndef TYPES_COLLATION_H
#define TYPES_COLLATION_H

#include <locale.h>

#include "base/buf.h"

#define MONTHS 12

struct number_marks {
    uint8_t decimal_point;
    uint8_t thousands_separator;
};

struct collation {
    locale_t locale;
    bool is_bytewise;
    bool is_utf8;
    /*
     * GNU sort calls strcoll, and we strxfrm, but in glibc they disagree: when strcoll compares accents, it
     * overlooks the last but one of the non-letters before a letter. Where that is so, our keys overlook it
     * too.
     */
    bool skips;
    struct number_marks marks;
    const char *radix; /* the locale's own decimal point, which may be several bytes */
    uint8_t upper[256];
    bool in_dictionary[256];
    bool printable[256];
    char months[MONTHS][32]; /* in upper case, without blanks */
};

/* NULL is the C locale, and "" that of the environment. */
enum status collation_open(struct collation *c, const char *name, struct error *err);
void collation_close(struct collation *c);

/* Appends bytes without a NUL whose order is the locale's order of `text`, a C string. */
void collation_transform(const struct collation *c, const char *text, struct buf *out);

/* From 1 to 12 if the text starts with the name of a month, else 0. */
uint8_t collation_month(const struct collation *c, struct slice text);

#endif
