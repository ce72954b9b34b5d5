/* A job while it runs, and the steps that job.c and job_cluster.c put together. */
#ifndef XSORT_SORTING_H
#define XSORT_SORTING_H

#include "block/replace.h"
#include "xsort/integer_words.h"
#include "xsort/job.h"
#include "xsort/keys/file_keys.h"
#include "xsort/keys/keying.h"
#include "xsort/split.h"

struct sorting {
    struct sort_job *job;
    struct disorder *disorder;
    struct order order;
    struct rewriting rewriting;
    struct row_writer writer; /* with a selection */
    struct layout layout;
    struct reader reader;
    struct file_keys file_keys;
    size_t first_path; /* for -m: the first file that is not empty */
    struct statistics statistics;
    struct sorter sorter;
    struct integer_words integers; /* instead, where they will do */
    struct replacement target;
    struct split split;     /* instead */
    struct buf output_name; /* of a part */
};

/* Settles the order, opens the input and the output, and binds the keys. */
enum status sorting_prepare(struct sorting *s, struct error *err);

/* Each starts anew: at the top of the input or of a slice's share, and with an empty sorter. */
enum status sorting_open_input(struct sorting *s, struct error *err);
void sorting_reset(struct sorting *s);

enum status sorting_read_input(struct sorting *s, struct error *err);

/* For -c: reads to the end, or to the first record that is out of order. */
enum status sorting_check(struct sorting *s, struct error *err);

/* For -m: lets the files stand for the sorter's runs. Each adds to the statistics once it has been merged. */
enum status sorting_take_as_runs(struct sorting *s, struct error *err);

/* Says what the input has shown. */
enum status sorting_report(const struct sorting *s, bool saw_all, struct error *err);

/* Merges all that has been read into the target, or into the files of the split. */
enum status sorting_write_output(struct sorting *s, struct error *err);

/* For --keep-order: as sorter_merge, but the sink gets the entries in the order of the input. */
enum status sorting_restore_order(struct sorting *s, struct sink sink, struct error *err);

/* Whole jobs. */
enum status sorting_make_slice(struct sorting *s, struct error *err);
enum status sorting_merge_part(struct sorting *s, struct error *err);

#endif
