/* Looks in records for signs that a test does not mean what the user may think, and warns once for each
 * column. */
#ifndef EXEC_DOUBTS_H
#define EXEC_DOUBTS_H

#include "exec/filter.h"

/* For the record that the filter has cut last. */
enum status doubts_weigh(struct filter *f, const struct piece *record, struct error *err);

/* For a plan that leaves most records unread: weighs the doubts at the top of the file. */
enum status doubts_sample(struct filter *f, struct error *err);

#endif
