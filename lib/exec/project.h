/* Turns a record into what a selection makes of it: a row of the output, a summary's values, or half of a
 * joined row. All this is for the row that the cutter stands at. */
#ifndef EXEC_PROJECT_H
#define EXEC_PROJECT_H

#include "exec/item.h"

/* `row` says where the record is. Returns END if a join has no use for it. */
enum status project_record(const struct items *all, const struct row *row, struct buf *out,
                           struct error *err);

/* Appends the items from `first` up to `end`, as the writer's columns from `column` on. */
enum status project_items(const struct items *all, size_t first, size_t end, size_t column, struct buf *out,
                          struct error *err);

/* Where the items from `first` on are all columns: fails if the record has others. */
enum status project_require_all(const struct items *all, size_t first, struct error *err);

#endif
