/*
 * How many tasks a phase of a cluster sort began with.
 *
 * A launcher that runs one task again tells it that it is the first of one, and it would then write all the
 * data as part 1. So the first task of each phase leaves its count in DIR/.slices.roster or
 * DIR/.parts.roster, and later ones go by that. The file is one line of text: "outcore-roster", the format
 * version, and the numbers of a struct roster in their order. A roster that was left by a sort of other
 * input, or by other keys, is replaced, except by a part of its own job array. It stays if the task then
 * fails, since that task is the one to be run again.
 */
#ifndef XSORT_ROSTER_H
#define XSORT_ROSTER_H

#include "format/reader.h"

/* What a launcher says of a task. */
struct rank {
    bool is_auto; /* else the user gave I/N */

    /* In a job array, `step` is not 0. */
    uint64_t id;
    uint64_t least;
    uint64_t greatest;
    uint64_t step;
};

enum phase { PHASE_SLICES, PHASE_PARTS };

/*
 * Takes the share as the user or the launcher has it, and leaves the one to do. Its index may be 0 in an
 * array with gaps. `sort` is a hash of what makes this sort another than the last.
 */
enum status roster_settle(const char *directory, enum phase phase, uint64_t sort, struct rank rank,
                          struct share *share, struct error *err);

/* For a task that cannot read the slices, and so does not know its sort: records its array, unless one is on
 * record. */
void roster_note_failure(const char *directory, struct rank rank, struct share share);

#endif
