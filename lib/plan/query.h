/* A query as the user puts it. Nothing in it depends on a file or an index. */
#ifndef PLAN_QUERY_H
#define PLAN_QUERY_H

#include "block/budget.h"
#include "format/write/row_writer.h"
#include "index/strays.h"
#include "key/keyset.h"
#include "key/selection.h"
#include "plan/syntax/expr.h"

enum lookup_form { LOOKUP_NONE, LOOKUP_VALUE, LOOKUP_RANGE, LOOKUP_PREFIX };

enum join_type { JOIN_INNER, JOIN_LEFT, JOIN_SEMI, JOIN_ANTI };

/* The right side is the query's files. */
enum { LEFT, RIGHT, SIDES };

struct join_request {
    const char *left;
    const struct keyset *keys[SIDES]; /* equally many */
    enum join_type type;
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

    struct expression where; /* without a root, all records match */
    enum lookup_form lookup;
    const struct keyset *keys; /* of a lookup, where none means the files' only key; or the tallied one */
    bool tallies;              /* the answer is each value of a column with its count, not records */
    bool backwards;
    bool asks_again;   /* a lookup will be put more than one question */
    bool is_coprocess; /* and the files may change between them */
    bool wants_text;   /* else the records are only counted */
    bool wants_lines;
    bool wants_names; /* of the files; with a selection, this and the lines and offsets are its first columns
                       */
    bool wants_offsets;
    const struct selection *selection; /* or NULL, for records as they are */
    enum output_format output_format;
    bool on_terminal;
    bool selects_groups;  /* it is a side of a join whose rows are summed up */
    uint64_t limit;       /* of records */
    uint64_t group_limit; /* of the rows of a summary */
    bool has_context;     /* even if it is of no records */
    uint64_t context_before;
    uint64_t context_after;
    const struct join_request *join; /* or NULL */
    const struct side *side;         /* for a query that a join has made: see sides.h */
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
    return q->tallies || (q->selection && q->selection->is_summary);
}

/* Whether anything is printed before all records have been read. */
static inline bool query_streams(const struct query *q)
{
    return q->limit < UINT64_MAX || (q->wants_text && !query_is_summary(q));
}

/* Whether its rows are printed just as they come, so that nobody need tell them apart. */
static inline bool query_prints_in_bulk(const struct query *q)
{
    return q->limit == UINT64_MAX && q->output_format != OUTPUT_TABLE &&
           (q->selection || !(q->wants_names || q->wants_lines || q->wants_offsets));
}

static inline bool query_has_implied_key(const struct query *q)
{
    return q->lookup && !keyset_count(q->keys);
}

/* About how many copies it holds at once of what is made of one record. */
static inline size_t query_copies(const struct query *q)
{
    return q->asks_again || q->side || query_is_summary(q) ? 8 : q->lookup ? 4 : q->selection ? 3 : 0;
}

#endif
