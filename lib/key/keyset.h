/*
 * The keys of one job, and the settings that they share.
 *
 * Call order: keyset_add for each key, keyset_finish, keyset_bind once the layout is known, keyset_free.
 */
#ifndef KEY_KEYSET_H
#define KEY_KEYSET_H

#include <time.h>

#include "format/layout.h"
#include "schema/schema.h"
#include "types/collation.h"
#include "types/settings.h"
#include "types/spec.h"

struct keyset {
    struct key_settings settings;
    struct buf keys;
    struct collation collation;
    const struct layout *layout;
    size_t grouped; /* so many of the first divide the records into groups; a key then ends in their size, in
                       4 bytes */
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

/* Logs write their times in many ways, often without a year, so such a column is selected in one spelling. */
static inline bool key_is_log_time(const struct layout *layout, const struct key *key)
{
    return layout->log && key_type_in_log(key) == MOD_TIME && strcmp(layout->log->name, "clock") != 0;
}

/* Warns where a key's number is also the name of another column. The set must be bound. */
void keyset_warn_of_names(const struct keyset *set);

/* For --debug: notes what is easily got wrong in a finished set. */
void keyset_comment(const struct keyset *set, bool has_separator);

/* Whether the schema may have anything to add to a key. */
static inline bool key_needs_schema(const struct layout *layout, const struct key *key)
{
    return schema_may_type(layout, key) ||
           (key->is_column && key->modifiers & (MOD_NUMERIC | MOD_TIME | MOD_DURATION));
}

/* Appends the keys of a bound set, as a schema_request has them. */
void keyset_list_for_schema(const struct keyset *set, struct buf *keys);

/* Those of all its keys together. */
uint32_t keyset_modifiers(const struct keyset *set);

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
