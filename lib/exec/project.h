/* Turns a record that has passed into what a selection makes of it: a row of the output, a summary's entries,
 * or half of a joined row. */
#ifndef EXEC_PROJECT_H
#define EXEC_PROJECT_H

#include "exec/filter.h"

/* For the record that the filter has cut last, which `row` is. Returns END if a join has no use for it. */
enum status shape_record(struct filter *f, const struct piece *record, const struct row *row, struct buf *out,
                         struct error *err);

#endif
