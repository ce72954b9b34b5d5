/*
 * Looks each record of the left side up in the right, and gives the joined rows in the order of the left.
 *
 * The right side goes into a hash table, or into partitions if it outgrows that, and the left is then
 * streamed past it. But first, some of the left side is held in memory. If that is all of it, the right side
 * is asked only for those keys, as by an IN: through its indexes, if it has any, and else by a scan that
 * keeps little. With indexes, a longer left side goes on so in batches, until those have cost as much as one
 * scan would.
 *
 * A full join also keeps the left side's keys, and in the end looks the right side up in those.
 *
 * Call order: join_open; join_answer; engine_finish on the engine; join_close in any case; engine_close.
 */
#ifndef EXEC_JOIN_JOIN_H
#define EXEC_JOIN_JOIN_H

#include "exec/engine.h"

struct join;

/* `e` gets no files of its own, but the output of the joined rows and what gathers them. */
enum status join_open(struct join **j, struct engine *e, struct prepared *p, struct consumer consumer,
                      struct error *err);

/* Returns END once the limit is reached. */
enum status join_answer(struct join *j, struct error *err);

/* Adds the blocks that were read to the engine's totals. */
void join_close(struct join *j);

#endif
