/* The arguments of --slice and --part. */
#ifndef CMD_CLUSTER_H
#define CMD_CLUSTER_H

#include "record/reader.h"

/* "I/N", or "auto" for the rank and size that MPI or Slurm put in the environment. */
struct share cluster_share(const char *option, const char *text);

/* Writes the pattern with the part's number in place of "%d" or, with leading zeros, of "%03d" and the like.
 */
const char *cluster_output_name(const char *pattern, uint64_t part, struct buf *name);

#endif
