/* Finds where a record starts in the middle of a file, exactly, and as a rule without reading from the top.
 */
#ifndef FORMAT_BOUNDARY_H
#define FORMAT_BOUNDARY_H

#include "format/layout.h"

/*
 * Moves `*offset` on to the next start of a record, or to `size`, unless one starts there already. The first
 * record starts at `first`.
 */
enum status boundary_find(const struct layout *layout, const struct file *file, uint64_t first, uint64_t size,
                          uint64_t *offset, struct error *err);

#endif
