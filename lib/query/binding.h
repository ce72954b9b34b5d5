/*
 * What a query's columns are, settled once over all its files and before any index is chosen.
 *
 * A column's type is the first of: what the query writes on it; what the files' indexes declare; what a log
 * gives it; what it is compared with. Taking it from whichever index answers would be simpler, but would let
 * an index change an answer.
 *
 * How its values are written, which is the reading and the time format, is the first of: the query's options;
 * what the file's own indexes say; the file's first telling value; the options that another file's were built
 * with; the telling values of the other files. Finding a telling value can take a scan, so it waits until
 * some value depends on it. Values that do not are the same under both readings, so it makes no difference
 * which records come first.
 *
 * Call order: schema_init; schema_declare for each file; schema_settle; the rest; schema_free in any case.
 */
#ifndef QUERY_BINDING_H
#define QUERY_BINDING_H

#include "query/source.h"

/* One mention of a column: the query's keys come first, then those of each test, then the selected. */
struct column {
    enum test_kind use;
    uint32_t type;  /* as far as it is known */
    uint32_t shown; /* the type of the bare value that it is ordered against, or 0 */
    bool is_written;
    bool is_sampled; /* its type has been taken from the column that it is compared with */
    bool has_warned;
    char unit[LONGEST_UNIT + 1]; /* the first currency or percent sign that was met, in the query or a file */
    bool has_other_unit;
    const char *declared_by; /* each of these three is a file, or NULL */
    const char *notation_by;
    const char *format_by;
    enum notation notation;
    const char *time_format;
    bool formats_differ;
    struct calendar calendar; /* for files without an index on it */
    bool has_calendar;
    bool zones_differ;
    bool has_warned_of_time;
    bool is_surveyed; /* then `shown_reading` is what all files with a telling value show, or open */
    enum notation shown_notation;
    _Atomic uint32_t
        verdicts; /* for a min or max without a type: a bit for each that a value had as a number */
};

struct binding {
    const struct query *query;
    struct keyset named;   /* the columns as the query writes them */
    struct keyset implied; /* for a lookup without keys: the first indexed file's */
    const char *implied_by;
    struct buf columns; /* struct column */
    size_t parts;       /* the keys that a question may give values for */
    bool parts_differ;  /* some files have more */
    bool has_warned_of_parts;
    struct buf order;    /* uint32_t: the modifiers of the keys that a range comes in the order of */
    struct buf formats;  /* struct declared_format */
    struct buf selected; /* size_t: for each item of a list, its first column among the named */
    struct buf texts;    /* char *: copies of what was declared */
};

enum status binding_init(struct binding *binding, const struct query *q, struct error *err);
enum status binding_declare(struct binding *binding, const struct source *s, struct error *err);

/* Whether a log among the files would give a column its type. If so, show it each file once that is laid out.
 */
bool binding_depends_on_logs(const struct binding *binding);
void binding_declare_log(struct binding *binding, const struct source *s);

enum status binding_settle(struct binding *binding, struct error *err);
void binding_free(struct binding *binding);

/* Gives two columns that are compared with each other one type. False if theirs conflict. */
bool columns_share_type(struct column *a, struct column *b);

/* For a file that is opened again: fails if a lookup without keys would now search other columns. */
enum status binding_confirm(const struct binding *binding, const struct source *s, struct error *err);

/* A column as the query names it, or else the file's index, or else another file's. */
const struct key *binding_named_key(const struct binding *binding, const struct source *s, size_t i);

/* A column as it is to be read in one file. Its name is borrowed, and its reading may still be open. */
enum status binding_key(const struct binding *binding, const struct source *s, size_t column, struct key *key,
                        struct error *err);

/* Looks for a telling value in the file, and then in the others. Returns END if the file itself has none. */
enum status schema_find_notation(struct binding *binding, const struct source *s, const struct keyset *set,
                                 size_t column, struct key *key, struct error *err);

/* ---- Between schema.c and readings.c */

/* A column's place and type in one file. */
struct key binding_column_in(const struct binding *binding, const struct source *s, size_t i);

/* Makes a string outlive the index that it lies in. */
enum status binding_keep(struct binding *binding, const char **text, struct error *err);
enum status schema_declare_notation(struct binding *binding, const struct source *s, size_t i,
                                    struct error *err);

/* ---- Columns */

static inline size_t binding_column_count(const struct binding *binding)
{
    return BUF_COUNT(&binding->columns, struct column);
}

static inline struct column *binding_column(const struct binding *binding, size_t i)
{
    return BUF_ITEMS(&binding->columns, struct column) + i;
}

/* Writes only what is new, since threads share it. */
static inline void column_meet_verdict(struct column *c, uint32_t result)
{
    if (!(c->verdicts >> result & 1))
        c->verdicts |= 1U << result;
}

/* Keys that are only implied come before the columns that the query names. */
static inline size_t binding_first_named(const struct binding *binding)
{
    return query_has_implied_key(binding->query) ? binding->parts : 0;
}

/* That of an item in the query's list. For min and max, the next is the same column as numbers. */
static inline size_t binding_selected(const struct binding *binding, size_t item)
{
    return binding_first_named(binding) + BUF_ITEMS(&binding->selected, size_t)[item];
}

#endif
