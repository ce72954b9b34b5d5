/*
 * What the columns of a file hold: their types, and how their numbers and dates are written. With the layout,
 * which preamble.h finds, that is the file's schema.
 *
 * It is inferred once, before any work, from the first MiB of the text. So it is the same for a file, its
 * gzip and a pipe. The sample grows only for a column that has no value there, or whose values there all have
 * two meanings. A type is a matter of votes, so that the samples of several files can be added up.
 *
 * A notation that the sample has no need of stays open. Should a later value need it after all, the work
 * fails with the code EAGAIN, and the caller may start again with `searches_notations`.
 *
 * Call order: schema_infer and schemas_add for each file; schema_type; schema_complete_key for each file.
 */
#ifndef SCHEMA_SCHEMA_H
#define SCHEMA_SCHEMA_H

#include "format/reader.h"
#include "types/duration.h"
#include "types/settings.h"

#define SCHEMA_SAMPLE MIB

enum vote {
    VOTE_NUMBER,
    VOTE_TIME,
    VOTE_DURATION,
    VOTE_ADDRESS,
    VOTE_NONE,   /* a placeholder, such as ? or #DIV/0!, which is found among values of any type */
    VOTE_METRES, /* those of the durations that could be lengths too */
    VOTE_CLOCK,  /* and those of each `enum clock_form` */
    VOTE_COUNT = VOTE_CLOCK + CLOCK_NONE
};

/* What numbers, or dates, show of their notation. */
struct evidence {
    uint32_t shown; /* a bit for each `enum notation` that most of a file's telling values have */
    bool leans;     /* a value such as 1.234 is taken in the first, unless something tells otherwise */
    bool has_doubt; /* a value has two meanings, and nothing in its file tells which */
};

/* All zeros is a column of which nothing has been seen. */
struct schema_column {
    uint32_t written_type; /* MOD_NUMERIC or MOD_TIME if its values were tried as that alone, else 0 */
    uint64_t values;       /* gaps aside */
    uint64_t votes[VOTE_COUNT];
    size_t code_width; /* of the longest number with a leading zero */
    char unit[LONGEST_UNIT + 1];
    struct evidence numbers;
    struct evidence dates;
    uint32_t first_traits;  /* of its first time */
    uint32_t traits;        /* of any; TIME_IS_NUMBER if a number is long enough to be one */
    uint32_t common_traits; /* of all */
    struct calendar calendar;
    bool has_doubtful_year; /* the order of a log's short dates is a guess */
    bool has_zoned_log;
    bool has_zoneless_log;
    bool is_complete; /* it is what a sample that may grow would show */
    bool is_final;    /* its sample ended before the file did */

    /* With a doubt. */
    struct buf doubt; /* "FILE:LINE: 'VALUE'", of the first */
    struct buf days;  /* see days.h */
};

/* A column for each key that it was inferred for. */
struct schema {
    struct buf columns;
};

struct schema_request {
    const struct key *keys; /* their written types, notations, time formats and calendars count; those that
                               are no columns stay empty */
    size_t count;
    size_t needed; /* only for so many of the first may the sample grow */
    const struct key_settings *settings;
};

/*
 * The reader stands at the first record, and is used up. Bad records are passed over, since they get their
 * errors from the work itself. Free the schema in any case.
 */
enum status schema_infer(struct schema *s, struct schema_request request, struct reader *reader,
                         struct error *err);
void schema_free(struct schema *s);
void schema_column_free(struct schema_column *c);

/* Overwrites an empty column. */
enum status schema_column_copy(struct schema_column *to, const struct schema_column *from, struct error *err);

/* Adds one file's column to that of all. */
enum status schema_column_unify(struct schema_column *all, const struct schema_column *one,
                                struct error *err);

/* With MOD_INFERRED; or 0 for text, as codes are. */
uint32_t schema_type(const struct schema_column *c);

/* Whether it holds numbers such as 1,234, and nothing says what they mean. They can still be told apart as
 * text. */
static inline bool schema_has_open_numbers(const struct schema_column *c, const struct key_settings *settings)
{
    return schema_type(c) & MOD_NUMERIC && c->numbers.has_doubt && !c->numbers.shown &&
           !settings->number_format;
}

/* The type of a column that is only written out. Its sample does not grow, so later values may well be
 * numbers. */
static inline uint32_t schema_output_type(const struct schema_column *c, const struct key_settings *settings)
{
    return !c->values && c->is_final              ? MOD_NUMERIC | MOD_INFERRED
           : schema_has_open_numbers(c, settings) ? 0
                                                  : schema_type(c);
}

/*
 * Sets what a key of a settled type still lacks: its notation, unit and calendar. `own` is its column in a
 * file that was last written at `modified`. Fails if its values have two meanings, unless the type is
 * inferred: that leaves it `is_undecided`, and the caller must see whether the answer depends on it.
 */
enum status schema_complete_key(struct key *key, const struct schema_column *own,
                                const struct schema_column *all, int64_t modified, struct error *err);

/* For a key whose order is asked for: fails if it is undecided, and that order depends on it. */
enum status schema_require_order(const struct key *key, const struct schema_column *all, struct error *err);

/* The error for values with two meanings. It has the code EAGAIN if the rest of some file may yet tell. */
enum status schema_fail_doubt(const struct key *key, const struct schema_column *all, struct error *err);

/* Those of the files of one job, with the same columns. All zeros is none. */
struct schemas {
    struct schema all;
    struct buf
        distinct; /* struct schema: without their votes, so that files which are written alike share one */
    struct buf by_file; /* size_t: a place among those, from 1 */
};

/* Takes a file's schema over, even on failure. */
enum status schemas_add(struct schemas *s, size_t file, struct schema *own, struct error *err);

/* NULL if the file has none. */
const struct schema *schemas_of_file(const struct schemas *s, size_t file);
void schemas_free(struct schemas *s);

/* Whether a key without a written type takes the inferred one. In plain lines, and between a log's blanks, it
 * is text, as for sort(1). */
static inline bool schema_may_type(const struct layout *layout, const struct key *key)
{
    return layout->format.syntax != SYNTAX_LINES && key->is_column && !key_is_whole_record(key) &&
           (key->name || !layout->log) && !key_has_written_type(key) && key->first_char == 1 &&
           !key->last_char;
}

static inline size_t schema_count(const struct schema *s)
{
    return BUF_COUNT(&s->columns, struct schema_column);
}

static inline struct schema_column *schema_column(const struct schema *s, size_t i)
{
    return BUF_ITEMS(&s->columns, struct schema_column) + i;
}

#endif
