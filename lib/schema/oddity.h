/*
 * Rows that are taken as records but may be none: comments, blank rows, rules, totals and repeated headers.
 * Their first byte gives them away or lets nearly all others pass, so every record can be looked at.
 */
#ifndef SCHEMA_ODDITY_H
#define SCHEMA_ODDITY_H

#include "format/piece.h"

/* Sets `suspect` in a layout that is known. */
void oddity_mark_suspects(struct layout *layout);

/* For a record of the piece whose first byte is suspect: adds a warning if it is odd. */
void oddity_check(const struct layout *layout, const struct piece *piece, struct slice record);

#endif
