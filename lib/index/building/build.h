/* Builds indexes from nothing. */
#ifndef INDEX_BUILDING_BUILD_H
#define INDEX_BUILDING_BUILD_H

#include "block/machine/budget.h"
#include "index/catalog.h"

/* For --stats. Builds and updates add to it. */
struct index_work {
    bool explains; /* the caller sets it, to hear why an update rebuilds */
    uint64_t records;
    uint64_t runs;
    uint64_t temp_bytes;
    uint64_t blocks_written;
    uint64_t serial_nanoseconds; /* of builds: CPU time in what one thread does at a time */
};

/*
 * Builds indexes that index_init has set up with one format, in one pass over the data, and puts them in
 * place of those on the same keys. Data with too little order for the kind is an error with the code EDOM.
 */
enum status indexes_build(struct catalog *catalog, struct index *indexes, size_t count,
                          const struct budget *budget, struct index_work *work, struct error *err);

/*
 * Builds an index again from its recipe, into its own file: under a new header its key may have another
 * index's name. A half-written last record is left out rather than refused.
 */
enum status index_rebuild(struct catalog *catalog, const struct index *old, const struct budget *budget,
                          struct index_work *work, struct error *err);

/* The same from the recipe of another file's index. */
enum status index_build_like(struct catalog *catalog, const struct index *model, const struct budget *budget,
                             struct index_work *work, struct error *err);

#endif
