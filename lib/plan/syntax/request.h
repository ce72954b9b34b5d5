/*
 * Parses the clauses of a query, and divides them into stages.
 *
 * What a bare word means can depend on the files: `a-b` is a name if a column has it, and else a difference.
 * But how the files are read depends on the names. So the first parse goes by guesses, the files are opened
 * for those, and the second asks them.
 *
 * Call order: request_parse; request_split; request_free in any case.
 */
#ifndef PLAN_SYNTAX_REQUEST_H
#define PLAN_SYNTAX_REQUEST_H

#include "base/names.h"
#include "key/selection.h"
#include "plan/syntax/stage.h"

enum name_question {
    ASK_NAME,
    ASK_VALUE /* for a bare word on the right of a test */
};

/* Knows the files' columns. */
struct name_oracle {
    /* Returns END if there is no such column. Sets whether the name starts with that of a side of a join. */
    enum status (*find)(void *context, const char *name, enum name_question question, bool *is_qualified,
                        struct error *err);
    /* Lists what * stands for. */
    enum status (*list)(void *context, struct selection *all, struct error *err);
    void *context;
};

struct syntax_context {
    const char *const *clauses;       /* CLAUSE_COUNT of them, each NULL if it is not given */
    const struct function *functions; /* NULL allows only columns */
    const struct names *folders;      /* the names in folders such as day=01 */
    const struct name_oracle *oracle; /* or NULL, to guess */
    bool selects_all;                 /* without a list, as if it were * */
    struct slice searches;            /* patterns of which a record must match one: strings, as in wire.h */
};

/* All zeros is empty. */
struct request {
    struct stage asked;
    struct expr *having;
    bool has_guessed; /* so it must be parsed again, with an oracle */
    bool was_misled;  /* then: some guess was wrong, or no more than a stopgap */
    bool lists_all;
    struct stage lower; /* a summary's groups and aggregates, if anything is worked out of those */
    struct stage upper; /* which is this */
};

enum status request_parse(struct request *r, const struct syntax_context *context, struct error *err);
enum status request_split(struct request *r, struct error *err);
void request_free(struct request *r);

static inline bool request_has_upper(const struct request *r)
{
    return r->upper.items.size;
}

/* The stage whose leaves are columns. */
static inline struct stage *request_first_stage(struct request *r)
{
    return request_has_upper(r) ? &r->lower : &r->asked;
}

/* For a list of nothing but columns. It has no items if it is *. Free the selection in any case. */
enum status selection_parse(struct selection *s, const char *text, struct error *err);

#endif
