/* Files that should be in order already, read as if they were runs: for merging them, and for checking them.
 */
#ifndef XSORT_PRESORTED_H
#define XSORT_PRESORTED_H

#include "xsort/keys/file_keys.h"
#include "xsort/keys/keying.h"

/* What the files of one job share. */
struct presorted {
    struct layout *layout;
    struct file_keys *keys;
    struct order order;
    struct statistics *statistics; /* gains what each file showed when that is closed */
    struct reader *first;          /* the reader that found the layout; it serves for the run of sequence 0 */
    struct rewriting rewriting;
};

struct feeder presorted_feeder(struct presorted *files);

struct disorder {
    bool found;
    struct buf message; /* "FILE:LINE: disorder: RECORD", with the record's line end */
};

/* Reads `first` to its end, or to the first record that is out of order. */
enum status presorted_check(struct presorted *files, struct disorder *disorder, struct error *err);

#endif
