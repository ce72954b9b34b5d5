/* Sorting, merging and checking files: all that xsort does, from the settings to the finished output. */
#ifndef XSORT_JOB_H
#define XSORT_JOB_H

#include "format/write/row_writer.h"
#include "key/keyset.h"
#include "key/selection.h"
#include "sort/sorter.h"
#include "stream/compression.h"
#include "xsort/roster.h"

enum task { TASK_SORT, TASK_MERGE, TASK_CHECK, TASK_SLICE, TASK_PART };

struct sort_job {
    enum task task;
    const char *const *paths;
    size_t path_count;
    struct format format;
    struct keyset *keys; /* as the user gave them; the job finishes and binds them */
    struct budget budget;
    bool stable;
    bool unique;
    bool count;
    bool repeated;    /* only the keys that occur more than once */
    bool keeps_order; /* what that or `unique` leaves is put back in the order of the input */
    bool debug;
    bool on_terminal;
    bool with_names;                   /* each record is written after its file's name */
    const struct selection *selection; /* or NULL, for records as they are */
    enum output_format output_format;
    uint64_t limit;
    bool limits_groups; /* the limit is for each group of the keys */
    bool
        splits; /* each value of the first key gets a file, of which the output is the pattern: see split.h */
    size_t max_fan_in;
    bool compress_temp;
    const char *compress_program;

    struct share share; /* which slice or part: see roster.h */
    struct rank rank;
    const char *runs_directory;

    const char *output; /* NULL for standard output; for a part, a pattern: see slice.h */
    struct codec codec;
    bool sync;
};

struct disorder {
    bool found;
    struct buf message; /* "FILE:LINE: disorder: RECORD", with the record's line end */
};

struct sort_result {
    struct disorder disorder; /* the caller frees its message */
    uint64_t records;
    uint64_t runs;
    uint64_t passes;
    uint64_t temp_bytes;
    struct phase_stats forming;
    struct phase_stats merging;
};

/* The budget must be settled. */
enum status sort_job_run(struct sort_job *job, struct sort_result *result, struct error *err);

#endif
