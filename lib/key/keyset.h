/*
 * The keys of one job, and the settings that they share.
 *
 * Call order: keyset_add for each key, keyset_finish, keyset_bind once the layout is known, keyset_free.
 */
#ifndef KEY_KEYSET_H
#define KEY_KEYSET_H

#include <time.h>

#include "format/layout.h"
#include "types/collation.h"
#include "types/spec.h"

/* Where empty, missing and unparsable values go. */
enum gaps { GAPS_BY_DIRECTION, GAPS_FIRST, GAPS_LAST };

struct key_settings {
    uint32_t modifiers; /* for keys without their own */
    const char *locale; /* as for collation_open */
    const char *time_format;
    enum notation number_format;
    enum notation date_order;
    uint64_t random_seed;
    bool strict;           /* a value that does not parse is an error */
    bool distinct_invalid; /* such values are ordered by their text, rather than all equal */
    bool only_columns;     /* a POSIX key in plain text also means the value of a column */
    enum gaps gaps;
    struct timespec now; /* for a query's values */
    struct calendar calendar;
};

/* Whether any option says how times are written. */
static inline bool settings_describe_times(const struct key_settings *s)
{
    return s->time_format || s->date_order || s->calendar.zone || s->calendar.year || s->calendar.year_first;
}

/* The reading that the settings give such a key. */
static inline enum notation settings_notation(const struct key_settings *settings, const struct key *key)
{
    return key->modifiers & MOD_TIME ? settings->date_order : settings->number_format;
}

struct keyset {
    struct key_settings settings;
    struct buf keys;
    struct collation collation;
    const struct layout *layout;
    size_t carried; /* so many of the last are only columns for the output, and no part of a record's key */
};

/* Takes the key's name over, even on failure. */
enum status keyset_add(struct keyset *set, struct key key, struct error *err);

/* The same with a copy of the name. */
enum status keyset_add_copy(struct keyset *set, struct key key, struct error *err);

/* Hands the shared modifiers down to the keys and checks them. If they alone ask for an order, adds a key. */
enum status keyset_finish(struct keyset *set, struct error *err);

/* In tables, turns POSIX keys into columns; in logs, gives keys their types. The layout must be known, and
 * outlive the set. */
enum status keyset_bind(struct keyset *set, const struct layout *layout, struct error *err);

void keyset_free(struct keyset *set);

/* The type that a log gives such a key unless it has one: MOD_TIME, MOD_LEVEL or 0. */
uint32_t key_type_in_log(const struct key *key);

/* Warns where a key's number is also the name of another column, or a time is text. The set must be bound. */
void keyset_warn_of_names(const struct keyset *set);

/* For --debug: notes what is easily got wrong in a finished set. */
void keyset_comment(const struct keyset *set, bool has_separator);

/* The first column name among the keys, or NULL. */
const char *keyset_first_name(const struct keyset *set);

/* Appends all of them, as a format's `wanted`, and returns the list. Check `names` afterwards. */
const char *keys_list_names(const struct key *keys, size_t count, struct buf *names);

bool keyset_has_column(const struct keyset *set);

/* Appends the keys, joined by commas. */
void keyset_describe(const struct keyset *set, struct buf *text);

static inline size_t keyset_count(const struct keyset *set)
{
    return BUF_COUNT(&set->keys, struct key);
}

static inline struct key *keyset_key(const struct keyset *set, size_t i)
{
    return BUF_ITEMS(&set->keys, struct key) + i;
}

#endif
