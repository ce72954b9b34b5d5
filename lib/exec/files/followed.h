/* One file that --follow has open, and the operator that yields those of its records that are due. */
#ifndef EXEC_FILES_FOLLOWED_H
#define EXEC_FILES_FOLLOWED_H

#include "exec/pipeline.h"
#include "table/growth.h"

/*
 * A record is due once the next has begun, or the writer has paused. In a summary, the records of the buckets
 * that are still open are left in the file, and read again when those close.
 */
struct followed {
    struct pipeline *pipeline; /* owned */
    struct growth growth;
    bool is_static;  /* it is read once */
    bool is_retired; /* another file has taken its name */
    bool has_paused;
    uint64_t grew_at; /* by the monotonic clock */

    struct position resume; /* of the first record that may still have anything to give */
    uint64_t taken;         /* up to here, the records were seen when last any were taken */
    struct printed printed;

    struct buf seams;   /* uint64_t, in a container's log; its view has them too, and ends at the last */
    uint64_t joined_at; /* when the last was found, or no part was awaited, by the monotonic clock */

    struct position watched; /* the same as `resume`, for the times */
    int64_t latest_time;
};

/* The buckets that start from `closed` up to `open` are being closed. */
struct closing {
    const struct expr *bucket; /* NULL if it is no summary */
    int64_t closed;
    int64_t open;
};

/* The file and the closing must outlast it. */
enum status op_due(struct op **top, struct followed *f, const struct closing *closing, struct error *err);

/* After a look at the growth: ends a container's log before a line that still lacks a part, for a while. */
enum status followed_join(struct followed *f, bool is_watched, struct error *err);

/* From where the file must be read to get the record at `resume`. */
uint64_t followed_start(const struct followed *f);

/* Reads on, and sets `latest_time` to the time of the last record that has a likely one. */
enum status followed_watch(struct followed *f, const struct expr *bucket, struct error *err);

#endif
