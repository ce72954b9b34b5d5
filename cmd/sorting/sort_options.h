/* xsort's command line, which is GNU sort's and then some. */
#ifndef CMD_SORTING_SORT_OPTIONS_H
#define CMD_SORTING_SORT_OPTIONS_H

#include "options.h"
#include "xsort/job.h"

struct sort_options {
    struct shared_options shared;
    struct sort_job job;
    struct selection selection;
    bool quiet_check;
    bool lists_columns;
    struct buf paths; /* const char * */
    struct buf path_list;
};

void sort_options_parse(struct sort_options *o, int argc, char **argv);
void sort_options_free(struct sort_options *o);

/* Prints --help. */
noreturn void sort_help(void);

#endif
