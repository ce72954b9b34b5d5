/* mkidx's work on indexes that exist. */
#ifndef CMD_MAINTAIN_H
#define CMD_MAINTAIN_H

#include "index_options.h"

enum chore { CHORE_NONE, CHORE_UPDATE, CHORE_CHECK, CHORE_INFO, CHORE_DUMP, CHORE_DOT, CHORE_DROP };

/* Does it to each index of each file, or to those on the given keys. Returns the exit status. */
int maintain(struct index_options *o, enum chore chore);

#endif
