/*
 * What a query's columns are, settled once over all its files and before any index is chosen.
 *
 * A column's type is the first of: what the query writes on it; what the files' indexes declare; what a log
 * gives it; what the files' samples show, taken together; what it is compared with. Taking it from whichever
 * index answers would be simpler, but would let an index change an answer.
 *
 * Its notation and time format in a file are the first of: the query's options; what the file's own indexes
 * say; the file's sample; the options that another file's indexes were built with; the samples of the other
 * files.
 *
 * Call order: binding_init; binding_declare for each file; binding_choose_samples; binding_infer and
 * binding_sample for each file; binding_settle; binding_key; binding_free in any case.
 */
#ifndef PLAN_BIND_BINDING_H
#define PLAN_BIND_BINDING_H

#include "key/messages.h"
#include "key/value.h"
#include "plan/source.h"

#define NOT_SAMPLED UINT32_MAX

/* What a query does with a column's values. */
enum role { ROLE_COPIED, ROLE_TEXT, ROLE_EQUALITY, ROLE_ORDER, ROLE_SUM };

/* One mention of a column: the query's keys come first, then those in its stage. */
struct column {
    enum test_kind use;
    enum role role;
    enum fate fate;        /* of the values that do not fit a written type */
    uint32_t shown;        /* the type of the bare value that it is ordered against, or 0 */
    uint32_t type;         /* as far as it is known */
    uint32_t indexed_type; /* that some index has inferred */
    enum notation notation;
    uint32_t sampled; /* its place in the schemas, or NOT_SAMPLED */
    const char *time_format;
    struct calendar calendar; /* for files without an index on it */
    const char *declared_by;  /* each of these three is a file, or NULL */
    const char *notation_by;
    const char *format_by;

    size_t bound_width;   /* of a bound that has only digits */
    bool has_operands;    /* it is compared only with the query's own values */
    bool has_only_words;  /* and those are text under any type */
    bool has_only_times;  /* or times, of which it is to equal one */
    bool is_clock;        /* or times of day, which could be durations too */
    bool has_code;        /* a bound has a leading zero */
    bool infers_in_lines; /* there is no such value to go by */
    bool is_paired;       /* with another column, whose sample is then added to its own */
    bool needs_meaning;   /* not just the order of its values */
    bool may_be_time;     /* it is subtracted */
    bool is_log_time;     /* which is respelled even where it is only selected */
    bool is_written;
    bool formats_differ;
    bool has_calendar;
    bool zones_differ;
    bool is_found;   /* some file has it */
    bool is_seen;    /* some record that was read has it */
    bool was_sought; /* in enough records to miss it */
    bool has_warned;
};

struct binding {
    const struct query *query;
    struct keyset named;   /* the columns as the query writes them */
    struct keyset implied; /* for a lookup without keys: the first indexed file's */
    struct keyset unnamed; /* those that * stands for; they come last */
    const char *implied_by;
    struct buf columns; /* struct column */
    size_t parts;       /* the keys that a question may give values for */
    bool parts_differ;  /* some files have more */
    bool has_warned_of_parts;
    bool moves_gaps;    /* a range must be sorted again, since an index has missing values in other places */
    struct buf order;   /* uint32_t: the modifiers of the keys that a range comes in the order of */
    struct buf formats; /* struct declared_format */
    struct buf texts;   /* char *: copies of what was declared */

    struct buf sampled; /* size_t: the first mention of each column in the schemas */
    size_t needed;      /* as in a schema_request */
    struct schemas schemas;
    struct layout header; /* only the names, of the first file that has any */
    bool is_sampling;     /* on several threads, so what the headers have shown so far must not be read */
    bool has_stranger;    /* a file's header may be a record, so a column that it lacks is no mere gap */
};

/* ---- binding.c: the columns, and what is declared of them */

enum status binding_init(struct binding *binding, const struct query *q, struct error *err);
enum status binding_declare(struct binding *binding, const struct source *s, struct error *err);

/* Whether a log among the files would give a column its type. If so, show it each file once that is laid out.
 */
bool binding_depends_on_logs(const struct binding *binding);
void binding_declare_log(struct binding *binding, const struct source *s);

/* Sets the type that a test's values show by themselves, or 0. */
enum status test_shown_type(const struct query *q, const struct expr *test, uint32_t *type,
                            struct error *err);
void binding_free(struct binding *binding);

/* For a file that is opened again: fails if a lookup without keys would now search other columns. */
enum status binding_confirm(const struct binding *binding, const struct source *s, struct error *err);

/* A column as the query names it, or else the file's index, or else another file's. */
const struct key *binding_named_key(const struct binding *binding, const struct source *s, size_t i);

/* Its place and type in one file. */
struct key binding_column_in(const struct binding *binding, const struct source *s, size_t i);

/* Makes a string outlive the index that it lies in. */
enum status binding_keep(struct binding *binding, const char **text, struct error *err);

/* ---- inference.c: their types */

/* One of two columns that are compared with each other, perhaps across a join. */
struct paired {
    struct binding *binding;
    const struct expr *column;
};

/* `test` is NULL for the keys of a join. */
typedef enum status pair_step(struct paired a, struct paired b, const struct expr *test, struct error *err);

/* Before the samples are chosen, the first gives both the type that one has. The second adds them up once
 * they are taken. */
pair_step pair_declare, pair_pool;

/* For a test whose left side is text: fails if a bare word has been taken for a column. */
enum status refuse_bare_column(const struct expr *test, struct error *err);

enum status binding_choose_samples(struct binding *binding, bool writes_json, struct error *err);

/* Infers the schema of a file that is laid out, on any thread. It is not read where its indexes have stored
 * what is needed. Free the schema in any case. */
enum status binding_infer(const struct binding *binding, struct source *s, struct schema *own,
                          struct error *err);

/* Adds that to those of the earlier files. */
enum status binding_sample(struct binding *binding, const struct source *s, struct schema *own,
                           struct error *err);
enum status binding_settle(struct binding *binding, struct error *err);

/* What all the files, or one, have shown of a column; NULL if it is not sampled. */
struct schema_column *binding_all(const struct binding *binding, size_t column);
const struct schema_column *binding_own(const struct binding *binding, const struct source *s, size_t column);

/* ---- notations.c: how their values are written */

enum status binding_declare_notation(struct binding *binding, const struct source *s, size_t i,
                                     struct error *err);

/* Adds to a key of the column what the options and the indexes say of it in one file. */
enum status column_add_declared(const struct column *c, const struct source *s, struct key *key,
                                struct error *err);

/* A column in one file, completed by that and by the schema. Its name is borrowed. Fails if the answer
 * depends on a notation that nothing shows. */
enum status binding_key(const struct binding *binding, const struct source *s, size_t column, struct key *key,
                        struct error *err);

/* ---- typing.c: the types of what is worked out */

/* Gives each node of a stage its type, and fails at a wrong one. The binding must be settled; it is NULL for
 * a stage without columns. */
enum status stage_settle(struct stage *s, const struct query *q, const struct binding *binding,
                         struct error *err);

/* The same for the stage above a summary, whose inputs are the items of `lower`. */
enum status stage_settle_above(struct stage *s, const struct stage *lower, const struct query *q,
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

/* Keys that are only implied come before the columns that the query names. */
static inline size_t binding_first_named(const struct binding *binding)
{
    return query_has_implied_key(binding->query) ? binding->parts : 0;
}

/* The mention that a node is. */
static inline size_t binding_mention(const struct binding *binding, const struct expr *column)
{
    return binding_first_named(binding) + column->number;
}

static inline struct column *binding_column_of(const struct binding *binding, const struct expr *column)
{
    return binding_column(binding, binding_mention(binding, column));
}

static inline struct schema_column *binding_all_of(const struct binding *binding, const struct expr *column)
{
    return binding_all(binding, binding_mention(binding, column));
}

/* After the last of several files. */
void binding_warn_of_unseen(const struct binding *binding);

#endif
