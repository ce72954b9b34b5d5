/*
 * Brings an index up to date, in one of three ways: by editing its file, by merging its entries with the new
 * ones into a new file, or by building it again.
 */
#ifndef INDEX_UPKEEP_UPDATE_H
#define INDEX_UPKEEP_UPDATE_H

#include "index/building/build.h"
#include "index/upkeep/change.h"

/* The index must be open for writing, and is of no use afterwards. A rebuild is noted, with its reason. */
enum status index_update(struct catalog *catalog, struct index *ix, const struct budget *budget,
                         struct index_work *work, struct error *err);

/* What follows is for the files of this module. */
struct update {
    struct catalog *catalog;
    struct index *index;
    const struct budget *budget;
    struct index_work *work;
    struct change change;
};

struct extraction;
struct extract_target;

/* Returns END if the region's records no longer fit in with the rest. Free the extraction in any case. */
enum status update_read(struct update *u, struct region region, struct extract_target *target,
                        struct extraction *h, struct error *err);

/* Writes the hashes and the stamp, and commits. */
enum status update_commit(struct update *u, struct index *ix, bool sync, struct error *err);

/* Both return END if only a rebuild will do. */
enum status update_in_place(struct update *u, struct error *err);
enum status update_by_merging(struct update *u, struct error *err);

#endif
