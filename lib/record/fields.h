/* Writes the values that a cutter has found, as they are. */
#ifndef RECORD_FIELDS_H
#define RECORD_FIELDS_H

#include "record/cutter.h"
#include "record/row_writer.h"

/* Appends those with these handles, as the writer's columns from `column` on. In JSON they keep their kind.
 */
void fields_write(struct cutter *c, const size_t *handles, size_t count, const struct row_writer *w,
                  size_t column, struct buf *out);

#endif
