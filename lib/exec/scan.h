/* Reads the records of one file in turn. */
#ifndef EXEC_SCAN_H
#define EXEC_SCAN_H

#include "exec/op.h"
#include "query/source.h"

/* The records from `start` on. `*resume`, if given, follows the first that may not be whole yet. */
enum status op_scan(struct op **top, const struct source *s, struct position start, struct position *resume,
                    struct error *err);

#endif
