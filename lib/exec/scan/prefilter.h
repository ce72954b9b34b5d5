/* Finds the records that hold one of a plan's literals, or could hide one, without cutting any. */
#ifndef EXEC_SCAN_PREFILTER_H
#define EXEC_SCAN_PREFILTER_H

#include "exec/expr/batch.h"
#include "plan/search/literals.h"

/* Where each search has last found something in a piece. Starts as all zeros. */
struct skimmer {
    const uint8_t *found[MOST_LITERALS + MOST_VEILS + 2];
};

/*
 * Takes the records before the first such off a piece, without even finding their ends, if its format allows
 * that. Where such records seem to be few, it has the splitter take only the one.
 */
enum status prefilter_skim(struct skimmer *k, const struct literals *l, struct splitter *s,
                           struct piece *piece, struct error *err);

/* Chooses them among the splitter's records. Without literals, it chooses all. */
void prefilter(const struct splitter *batch, const struct literals *l, struct chosen *chosen);

#endif
