/* Verifies an index: every block, every invariant, and every entry against the data. */
#ifndef INDEX_UPKEEP_CHECK_H
#define INDEX_UPKEEP_CHECK_H

#include "block/machine/budget.h"
#include "index/catalog.h"

/* A fault of the index is an error with the code EBADMSG or ESTALE. */
enum status index_check(struct catalog *catalog, struct index *ix, const struct budget *budget,
                        struct error *err);

#endif
