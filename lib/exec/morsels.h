/*
 * Tests a stretch of a file on several threads, and keeps the matches in file order.
 *
 * The threads run only for the length of one round, and between rounds the caller takes the matches. A worker
 * that meets an error, or more matches than it has room for, leaves its whole piece to the caller. So answers
 * and errors come as they would from one thread; but if the caller stops early, a warning may be about a
 * record beyond that place.
 *
 * Call order: round_open; round_run, then round_next until it returns END, any number of times; round_close.
 */
#ifndef EXEC_MORSELS_H
#define EXEC_MORSELS_H

#include "exec/filter.h"
#include "exec/scan.h"

struct round;

/* How much of a file a thread takes at a time, and how many threads `memory` then has room for. */
size_t round_piece_size(size_t memory);
uint32_t round_most_threads(const struct filter *f, size_t memory);

/* The workers get filters like `filter`, which is told what they noticed when the round is closed. */
enum status round_open(struct round **r, struct filter *filter, struct scan *scan, uint32_t threads,
                       size_t memory, struct error *err);
void round_close(struct round *r);

/*
 * Tests up to so many pieces. It stops early if the matches fill the memory, or reach the query's limit.
 * False if it did not get beyond the first piece.
 */
bool round_run(struct round *r, size_t pieces);

/* Sets `*rows` to the matches in the next piece. They last until the next round. A failure to read
 * comes after them all. A count's rows may stand for many records, and what the workers have put into the
 * filter's summary gives none. */
enum status round_next(struct round *r, struct op **rows, struct error *err);

/* Whether the last round stopped at a record that is too long for a worker. */
bool round_is_stuck(const struct round *r);

#endif
