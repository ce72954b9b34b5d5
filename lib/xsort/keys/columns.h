/* The columns that a sort is to write, where it does not write records as they are. */
#ifndef XSORT_KEYS_COLUMNS_H
#define XSORT_KEYS_COLUMNS_H

#include "xsort/job.h"

/* Whether the job's keys and columns all go by name. */
bool sort_columns_go_by_name(const struct sort_job *job);

/*
 * Names them to the writer, and adds them to the job's bound keys as carried ones. The reader stands at the
 * first record, unless its layout is not known; it no longer goes `by_name` if some column has none. Free the
 * writer in any case.
 */
enum status sort_columns_settle(const struct sort_job *job, struct reader *r, struct row_writer *w,
                                struct error *err);

#endif
