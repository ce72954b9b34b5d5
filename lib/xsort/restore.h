/* Puts the entries of a sort back in the order of its input, by a second one. */
#ifndef XSORT_RESTORE_H
#define XSORT_RESTORE_H

#include "sort/queue.h"
#include "sort/sorter.h"

/* Each of the two gets this share of the memory, while the first is merged into the second. */
#define RESTORING_SHARE ((size_t)2)

/*
 * The records must have their places: see rewrite.h. The new entries have none, and their keys start with the
 * byte that tells comments from records, if `has_comments`. Close the queue in any case.
 */
enum status restore_order(struct sorter *first, bool only_repeats, bool has_comments,
                          struct sort_queue **queue, struct error *err);

#endif
