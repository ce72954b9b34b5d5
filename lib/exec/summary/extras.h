/* What the states of aggregates keep beside their table: strings that can be replaced. */
#ifndef EXEC_SUMMARY_EXTRAS_H
#define EXEC_SUMMARY_EXTRAS_H

#include "base/buf.h"

/* Each string has a number; 0 is the empty one. A lack of memory shows in `bytes`. */
struct extras {
    struct buf bytes;
    struct buf scratch[2];
};

struct slice extra_at(const struct extras *x, uint32_t number);
void extra_set(struct extras *x, uint32_t *number, const struct buf *string);
void extras_free(struct extras *x);

#endif
