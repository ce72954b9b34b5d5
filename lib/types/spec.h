/*
 * Key specifications as the user writes them: POSIX ("2,2n", "1.3b,1.5") or a column with modifiers
 * ("city", "amount:nr", "1:time", "\"odd:name\":f").
 */
#ifndef TYPES_SPEC_H
#define TYPES_SPEC_H

#include "base/buf.h"
#include "types/numbers/amount.h"
#include "types/time/zone.h"

/* Stored in indexes: the numbers are fixed. */
enum modifier {
    MOD_START_BLANKS = 1 << 0,
    MOD_END_BLANKS = 1 << 1,
    MOD_DICTIONARY = 1 << 2,
    MOD_FOLD = 1 << 3,
    MOD_GENERAL = 1 << 4,
    MOD_HUMAN = 1 << 5,
    MOD_PRINTABLE = 1 << 6,
    MOD_MONTH = 1 << 7,
    MOD_NUMERIC = 1 << 8,
    MOD_RANDOM = 1 << 9,
    MOD_REVERSE = 1 << 10,
    MOD_VERSION = 1 << 11,
    MOD_TIME = 1 << 12,
    MOD_IP = 1 << 13,
    MOD_UNICODE = 1 << 14, /* "fold" */
    MOD_LEVEL = 1 << 15,
    MOD_DURATION = 1 << 16,
    MOD_TEXT = 1 << 17,     /* it only says that no type is to be inferred */
    MOD_INFERRED = 1 << 18, /* its type is not written, and so is gentler: see key/value.c */
};

#define MOD_ALL (2 * MOD_INFERRED - 1)
#define MOD_BLANKS (MOD_START_BLANKS | MOD_END_BLANKS)

/*
 * Numbers and dates can be written in two ways that look alike: 1,234 and 03/04/2025. The first reading is a
 * decimal point, or the month first; the second a decimal comma, or the day first. For a duration such as
 * 3:45 they are hours and minutes. Stored in indexes.
 */
enum notation { NOTATION_OPEN = 0, NOTATION_FIRST = 1, NOTATION_SECOND = 2 };

#define LAST_YEAR 9999

/* What completes the times of a file. */
struct calendar {
    const struct zone *zone; /* of times without one; NULL takes them as they are written */
    int32_t year;            /* of the first record, if it is given; else 0 */
    bool year_first;         /* 25/03/31 is in 2025 */
    uint32_t
        first_date; /* a date without a year lies in the twelve months from this one: see schema/calendar.h */
};

/* A number that orders dates. */
static inline uint32_t calendar_date(int32_t year, int32_t month, int32_t day)
{
    return (uint32_t)(year << 9 | month << 5 | day);
}

struct key {
    const char
        *name; /* NULL for a key by position; a parser or a keyset owns it, and copies only borrow it */
    size_t first_field; /* from 1; 0 for a named column or the whole record */
    size_t first_char;  /* from 1 */
    size_t last_field;  /* 0 for the end of the record */
    size_t last_char;   /* 0 for the end of the field */
    uint32_t modifiers;
    bool is_column; /* its value is that of one column, not a range of bytes */
    enum notation notation;
    const char *time_format;     /* or NULL; it must outlive the key */
    bool is_undecided;           /* its notation is only assumed, since no answer depends on it */
    bool is_optional;            /* a file may lack the column, since another has it */
    bool has_only_dates;         /* so that a date stands for one value, not for a range */
    uint32_t first_traits;       /* of its first time, or 0 */
    bool is_lenient;             /* a column with n, where other values count as `sort -n` reads them */
    char unit[LONGEST_UNIT + 1]; /* of its first number with one: see amount.h */
    struct calendar calendar;
};

/* Whether it is the column $0. */
static inline bool key_is_whole_record(const struct key *key)
{
    return key->is_column && !key->name && !key->first_field;
}

/* NULL data if it has none. */
static inline struct slice key_name(const struct key *key)
{
    return (struct slice){(const uint8_t *)key->name, key->name ? strlen(key->name) : 0};
}

/* The modifiers that say what the values are, without the direction. */
static inline uint32_t key_type(const struct key *key)
{
    return key->modifiers & ~(uint32_t)(MOD_REVERSE | MOD_TEXT);
}

/* The modifiers as the user gave them. */
static inline uint32_t key_written_modifiers(const struct key *key)
{
    return key->modifiers & MOD_INFERRED ? key->modifiers & MOD_REVERSE : key->modifiers;
}

/* Without all that options and files have added. It borrows the name. */
static inline struct key key_as_written(const struct key *key)
{
    return (struct key){key->name,      key->first_field,           key->first_char, key->last_field,
                        key->last_char, key_written_modifiers(key), key->is_column};
}

/* Whether the user has said what its values are, if only that they are text. */
static inline bool key_has_written_type(const struct key *key)
{
    return key_written_modifiers(key) & ~(uint32_t)MOD_REVERSE;
}

enum status key_parse(struct key *key, const char *text, struct error *err);

void key_free(struct key *key);

/* The obsolete "+START -END", without the signs; `end` may be NULL. Returns END if `start` is no position. */
enum status key_parse_obsolete(struct key *key, const char *start, const char *end, struct error *err);

/* Appends what stands between the quote that the text starts with and its match; two quotes are one. Returns
 * the text after that, or NULL if there is no match. */
const char *name_unquote(const char *text, struct buf *name);

/* Parses what follows a column's colon, such as "nr" or "ip:r". */
enum status key_parse_modifiers(uint32_t *modifiers, struct slice text, struct error *err);

/* The modifier that one of sort's letters stands for, or 0. */
uint32_t modifier_of_letter(char letter);

/* Refuses modifiers that contradict each other. */
enum status modifiers_check(uint32_t modifiers, struct error *err);

/* Appends the key as key_parse would read it, and so without an inferred type. */
void key_describe(const struct key *key, struct buf *text);

#endif
