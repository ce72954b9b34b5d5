/*
 * Signs that a file may have been read in another way than it was meant, at most one of each kind.
 *
 * They are collected rather than printed on the spot for two reasons. Threads meet them in any order, but the
 * earliest should be shown. And an index stores them, so that a query which reads few records still warns as
 * a scan would.
 */
#ifndef FORMAT_WARNINGS_H
#define FORMAT_WARNINGS_H

#include "base/bytes.h"
#include "base/error.h"

/* Stored in indexes: the numbers are fixed. */
enum warning_kind {
    WARNING_HEADER = 0,
    WARNING_QUOTES = 1,
    WARNING_COMMENT = 2,
    WARNING_ODD_ROW = 3,
    WARNING_BLANK_ROW = 4,
    WARNING_SKIPPED = 5,
    WARNING_PADDING = 6, /* from here on they are about the values of a key */
    WARNING_UNITS = 7,
    WARNING_EPOCH = 8,
    WARNING_CASE = 9,
    WARNING_UNPARSED = 10,
    WARNING_ZONE = 11,
    WARNING_YEAR = 12,
    WARNING_DATE_ORDER = 13,
    WARNING_ACCESS = 14, /* about the indexes themselves; never stored */
    WARNING_KINDS = 15,
};

#define WARNINGS_OF_FILE ((1U << WARNING_PADDING) - 1)
#define WARNINGS_ALL ((1U << WARNING_KINDS) - 1)

#define LONGEST_WARNING 320

struct warning {
    _Atomic uint64_t precedence; /* the higher the earlier; 0 if there is none */
    uint64_t line;
    char *file;
    const char *text; /* in the same allocation */
};

/* All zeros is none. Threads may add to it at once. */
struct warnings {
    struct warning first[WARNING_KINDS];
    uint32_t settled; /* a bit for each kind that has been said, or cannot matter */
};

struct warning_place {
    const char *file;
    uint64_t line;  /* or 0 */
    uint64_t order; /* among the places of one job */
};

/* Whether a warning in this order would be kept. `w` may be NULL, which keeps none. */
static inline bool warnings_want(const struct warnings *w, enum warning_kind kind, uint64_t order)
{
    return w && ~order > w->first[kind].precedence;
}

void warnings_add(struct warnings *w, enum warning_kind kind, struct warning_place place, const char *format,
                  ...) PRINTF_LIKE(4, 5);

void warnings_free(struct warnings *w);

/* Adds those of some kinds, given as bits, as warnings about `file`. */
void warnings_copy(struct warnings *to, const struct warnings *from, uint32_t kinds, const char *file);

/* A bit for each kind that there is. */
uint32_t warnings_kinds(const struct warnings *w);

/* Notes those that are not settled. */
void warnings_say(struct warnings *w);

#endif
