/* Adds to an error or a warning the command that mends it, quoted so that it can be pasted into a shell. */
#ifndef CMD_ADVICE_H
#define CMD_ADVICE_H

#include "index/catalog.h"
#include "outcore.h"

/* For an index of this file that is stale or damaged. `index_dir` may be NULL. */
void advise_upkeep(const char *path, const char *index_dir, struct error *err);

/* For a build that found too little order. */
void advise_sorting(const struct index *ix, const char *path, struct error *err);

/* After a build in the format that was `given`: warns if it may have left out an older index's options. */
void advise_format(struct catalog *catalog, const struct index *built, size_t count,
                   const struct format *given);

/* After a long scan. The operands are the files as the user has named them. */
void advise_scan(const struct query *q, const struct missed_index *missed, const char *const *operands,
                 size_t count);

/* For a query: as advise_upkeep, or which indexes the file has and how to build the one that it lacks. */
void advise_query(const struct query *q, struct error *err);

#endif
