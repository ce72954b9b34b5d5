/* Finds the records that hold one of a plan's literals, without cutting any. */
#ifndef EXEC_SCAN_PREFILTER_H
#define EXEC_SCAN_PREFILTER_H

#include "exec/expr/batch.h"
#include "tree/node.h"

/* Chooses those among the splitter's records, and any that could hide one. Without `literals`, it chooses
 * all. */
void prefilter(const struct splitter *batch, const struct node *literals, struct chosen *chosen);

#endif
