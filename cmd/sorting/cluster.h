/* The arguments of --slice and --part. */
#ifndef CMD_SORTING_CLUSTER_H
#define CMD_SORTING_CLUSTER_H

#include "xsort/roster.h"

/* "I/N", or "auto" for the rank and size that MPI or Slurm put in the environment. */
struct share cluster_share(const char *option, const char *text, struct rank *rank);

#endif
