/*
 * Which records an expression's indexes leave to look at.
 *
 * Each test, or run of tests on a composite key, is answered by its best index: as spans of offsets, which
 * are fetched now, or as lists of lines, whose bitmaps are loaded later, a segment at a time. A step that is
 * not exact is a superset, and the records that pass it must be tested. A test without an index is the
 * superset of everything.
 */
#ifndef QUERY_PLAN_H
#define QUERY_PLAN_H

#include "query/filter.h"
#include "query/probe.h"

enum step_kind { STEP_EVERYTHING, STEP_SPANS, STEP_LISTS, STEP_ALL_OF, STEP_ANY_OF };

struct step {
    enum step_kind kind;
    bool exact;
    uint64_t count; /* records; for a step that is not exact, a guess */
    struct buf
        children; /* struct step *, smallest first; in a step of spans, they are only kept to be explained */
    struct buf spans;
    size_t spans_done; /* for whoever goes through them segment by segment */

    struct index *index;
    struct node bounds; /* of lists: low, high, low, high */
    bool negated;       /* all records but those in the lists */
    struct buf text;
};

struct plan {
    struct filter *filter;
    struct step *root;
    struct index *lines; /* an index that has a line table, if any step has lists */
    struct buf steps;    /* struct step *: all of them */
    size_t memory;       /* left for spans */
};

/* Free the plan in any case. */
enum status plan_make(struct plan *p, struct filter *f, struct error *err);
void plan_free(struct plan *p);

/* As notes. */
void plan_explain(const struct plan *p);

static inline size_t step_child_count(const struct step *s)
{
    return BUF_COUNT(&s->children, struct step *);
}

static inline struct step *step_child(const struct step *s, size_t i)
{
    return BUF_ITEMS(&s->children, struct step *)[i];
}

#endif
