/* A query as the user puts it, and what is made of that before any record is read. */
#ifndef PLAN_QUERY_H
#define PLAN_QUERY_H

#include "block/machine/budget.h"
#include "format/write/row_writer.h"
#include "index/upkeep/strays.h"
#include "key/keyset.h"
#include "plan/syntax/stage.h"

enum lookup_form { LOOKUP_NONE, LOOKUP_VALUE, LOOKUP_RANGE, LOOKUP_PREFIX };

enum join_type { JOIN_INNER, JOIN_LEFT, JOIN_FULL, JOIN_ASOF, JOIN_SEMI, JOIN_ANTI };

enum { LEFT, RIGHT, SIDES };

struct join_request {
    const char *const
        *paths; /* of the side that is not the query's files: the left, or in a diff the right */
    size_t path_count;
    const struct keyset *keys[SIDES]; /* equally many */
    enum join_type type;
    bool is_diff; /* a full join of the new files, on the left, with the old */
};

struct query {
    const char *const *paths;
    size_t path_count;
    struct format format; /* only what the user gave */
    struct key_settings settings;
    const char *index_dir;
    struct strays *strays; /* NULL if renamed files are not to find their indexes */
    bool *has_noted_stale; /* that is said once, for all files */
    const char *temp_dir;
    size_t memory;
    size_t cap;       /* the budget that the user gave, or 0: the default one grows for long values */
    uint32_t threads; /* at most; 0 for as many as the machine has */
    bool explains;
    bool ignores_case;
    bool may_scan; /* where an index is missing or stale */

    const char *clauses[CLAUSE_COUNT]; /* each NULL if it is not given */
    struct slice searches;             /* as in a syntax_context */
    enum lookup_form lookup;
    const struct keyset *keys; /* of a lookup, where none means the files' only key; or the tallied one */
    bool tallies;              /* the answer is each value of a column with its count, not records */
    bool describes;            /* or a row for each column */
    bool backwards;
    bool asks_again;   /* a lookup will be put more than one question */
    bool is_coprocess; /* and the files may change between them */
    bool follows;      /* the files are read on as they grow */
    bool only_counts;
    bool wants_lines;
    bool wants_names; /* of the files; with a selection, this and the lines and offsets are its first columns
                       */
    bool wants_offsets;
    bool selects; /* else records are printed as they are; without a list, all their columns are selected */
    enum output_format output_format;
    bool on_terminal;
    bool is_coloured;
    uint64_t limit;   /* of records */
    bool has_context; /* even if it is of no records */
    uint64_t context_before;
    uint64_t context_after;
    const struct join_request *join; /* or NULL */

    /* The rest is set as the query is prepared. */
    const struct stage *asked; /* which names the output's columns */
    struct stage *stage;       /* of records, or of joined rows */
    struct stage *upper;       /* of a summary's groups, or NULL */
    const struct folders *folders;
    const struct function *functions;
    bool wants_text;         /* else the records are only counted */
    uint64_t row_limit;      /* the limit, where rows are gathered; then records have none */
    const struct side *side; /* for a query that a join has made: see sides.h */
};

/* What one lookup asks for: a value or a prefix as both ends, or a range, where NULL data is an open end. */
struct question {
    struct slice from;
    struct slice to;
};

/* Finding out what the machine has takes a tenth of a lookup's time, so ask only before long work. */
static inline uint32_t query_threads(const struct query *q)
{
    return q->threads ? q->threads : default_threads();
}

static inline bool query_is_summary(const struct query *q)
{
    return q->stage->is_summary || q->describes;
}

/* The stage that makes the rows of the answer, and may have an order for them. */
static inline struct stage *query_last_stage(const struct query *q)
{
    return q->upper ? q->upper : q->stage;
}

/* Whether no row comes before all records have been read. */
static inline bool query_gathers(const struct query *q)
{
    return query_is_summary(q) || q->stage->order.size;
}

/* Whether anything is printed before all records have been read. */
static inline bool query_streams(const struct query *q)
{
    return q->limit < UINT64_MAX || (q->wants_text && !query_gathers(q));
}

/* Whether its rows are printed just as they come, so that nobody need tell them apart. */
static inline bool query_prints_in_bulk(const struct query *q)
{
    return q->limit == UINT64_MAX && q->output_format != OUTPUT_TABLE && !q->follows &&
           (q->selects || !(q->is_coloured || q->wants_names || q->wants_lines || q->wants_offsets));
}

/* Whether it prints records as they are and as they come, so that it can print more lines of one later. */
static inline bool query_takes_late_lines(const struct query *q)
{
    return q->wants_text && !q->selects && !query_gathers(q) && !q->has_context && !q->side && !q->lookup &&
           (q->limit == UINT64_MAX || q->follows);
}

/* The item of a summary that groups by a bucket of time; or NULL. */
static inline const struct expr *query_bucket(const struct query *q)
{
    for (size_t i = 0; q->stage->is_summary && i < items_count(&q->stage->items); i++)
        if (expr_is_bucket(items_at(&q->stage->items, i)->value))
            return items_at(&q->stage->items, i)->value;
    return NULL;
}

static inline bool query_has_implied_key(const struct query *q)
{
    return q->lookup && !keyset_count(q->keys);
}

/* About how many copies it holds at once of what is made of one record. */
static inline size_t query_copies(const struct query *q)
{
    return q->asks_again || q->side || query_gathers(q) ? 8 : q->lookup ? 4 : q->selects ? 3 : 0;
}

#endif
