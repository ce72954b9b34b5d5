/* Carries out a plan: finds the records that match, in file order. */
#ifndef QUERY_SELECT_H
#define QUERY_SELECT_H

#include "query/plan.h"

/* END from any of these stops the selection. */
struct selection {
    record_visitor *record;

    /* Optional: offered matches that need not be read, as their number; or as the lines of one segment. */
    enum status (*count)(void *context, uint64_t count, struct error *err);
    enum status (*lines)(void *context, const struct bitmap *lines, uint64_t segment_start,
                         struct error *err);
    void *context;
};

enum status select_run(struct plan *plan, struct selection selection, struct error *err);

#endif
