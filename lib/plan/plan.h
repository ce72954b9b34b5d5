/*
 * Which indexes answer a condition. Planning reads neither records nor index blocks.
 *
 * Each test, or run of tests on a composite key, becomes a step on its best index. A step that is not exact
 * is a superset, and the records that pass it must be tested. A test without an index is the superset of
 * everything.
 */
#ifndef PLAN_PLAN_H
#define PLAN_PLAN_H

#include "index/skip/sieve.h"
#include "plan/output.h"
#include "plan/search/literals.h"

/* Spans are offsets from any kind of index; lists are row sets, which combine as bitmaps. */
enum step_kind { STEP_EVERYTHING, STEP_SPANS, STEP_LISTS, STEP_ALL_OF, STEP_ANY_OF };

struct step {
    enum step_kind kind;
    size_t number;       /* among the plan's steps */
    struct buf children; /* struct step * */
    const struct index *index;
    struct intervals ranges; /* of class and key */
    bool are_keys;           /* each is one whole key */
    bool negated;            /* all records but those in the lists */
    struct sieve sieve;      /* instead, for a skip index */
    struct buf text;

    /* Filled in by exec/rowset. */
    bool exact;
    bool is_answered; /* by its index, ahead of its turn */
    bool is_too_wide; /* beside the other children of an AND, so its index is not used */
    uint64_t most;    /* entries that it would then have been worth */
    uint64_t count;   /* records; for a step that is not exact, a guess */
    uint64_t lists;   /* that it has, in all segments */
    struct buf spans;
    size_t spans_done;
};

struct plan {
    struct condition *condition;
    const struct output *output; /* or NULL, without a selection */
    struct step *root;
    const struct index *lines;   /* an index that has a line table, if any step has lists */
    const struct index *tallied; /* whose lists are the values of the tallied column, or NULL */
    const struct index *ordered; /* that has the order of which only the first records are wanted, or NULL */
    struct buf steps;            /* struct step *: all of them */
    struct literals literals;

    struct node ends[2]; /* a question's, as encoded parts */
    struct buf scratch[2];
};

/* Binds the open condition, and plans it. Free the plan in any case. */
enum status plan_make(struct plan *p, struct condition *c, const struct output *output, struct error *err);
void plan_free(struct plan *p);

/* Whether indexes spare reading all of the file, or it has no records. Ask before the plan is run. */
bool plan_has_index(const struct plan *p);

/* Whether some index would narrow it. Sets the key for that, or leaves it empty if a skip index would do. */
bool plan_find_help(const struct plan *p, char *key, size_t room);

/* A lookup's plan is one step. Sets its ranges to those of a question. */
enum status plan_ask(struct plan *p, struct question question, struct error *err);

/* Whether the least and the greatest key of the step's index show that it has nothing in the ranges. */
bool step_is_ruled_out(const struct step *s);

/* For lookup.c: has the file's skip index answer a step. Takes the sieve over. */
enum status step_take_sieve(struct step *step, struct source *s, struct sieve *sieve, struct error *err);

/* For plan.c: adds a lookup's keys to the condition, and chooses the step's index if one serves. */
enum status plan_lookup(struct condition *c, struct step *step, struct error *err);

/* The error for a file without the index that a lookup needs. */
enum status plan_fail_no_index(struct source *s, struct error *err);

static inline size_t step_child_count(const struct step *s)
{
    return BUF_COUNT(&s->children, struct step *);
}

static inline struct step *step_child(const struct step *s, size_t i)
{
    return BUF_ITEMS(&s->children, struct step *)[i];
}

#endif
