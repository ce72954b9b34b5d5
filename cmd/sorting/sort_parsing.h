/* xsort's command line, between sort_options.c, which reads it, and sort_settings.c, which makes a job of it.
 */
#ifndef CMD_SORTING_SORT_PARSING_H
#define CMD_SORTING_SORT_PARSING_H

#include "sorting/sort_options.h"

struct parsing {
    struct sort_options *o;
    int argc;
    char **argv;
    bool merge;
    char check; /* 'c', 'C' or 0 */
    const char *files_from;
    const char *random_source;
    const char *compression;
    uint64_t compression_level;
    const char *slice;
    const char *part;
    const char *select;
    struct keyset split_by;
    struct keyset per;
};

void read_arguments(struct parsing *p);

void sort_add_path(struct sort_options *o, const char *path);

#endif
