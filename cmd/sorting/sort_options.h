/* xsort's command line, which is GNU sort's and then some. */
#ifndef CMD_SORTING_SORT_OPTIONS_H
#define CMD_SORTING_SORT_OPTIONS_H

#include "options.h"
#include "xsort/job.h"

/* All zeros at first. It lasts as long as the program, so nothing in it is freed. */
struct sort_options {
    struct shared_options shared;
    struct sort_job job;
    struct buf paths; /* const char * */
    int check;        /* 'c', 'C' or 0 */
    bool merge;
    bool lists_columns;
    const char *files_from;
    const char *random_source;
    const char *compression;
    uint64_t compression_level;
    uint64_t buffers;
    uint64_t batch_size;
    const char *slice;
    const char *part;
    const char *select;
    struct keyset split_by;
    struct keyset per;

    /* What the job borrows. */
    struct selection selection;
    struct buf path_list;
    struct buf names; /* those that the format wants */
};

void sort_options_read(struct sort_options *o, int argc, char **argv);

/* Checks what was given, and completes the job. */
void sort_options_settle(struct sort_options *o);

/* The argument of --slice or --part: "I/N", or "auto" for the rank and size that MPI or Slurm put in the
 * environment. */
struct share cluster_share(const char *option, const char *text, struct rank *rank);

#endif
