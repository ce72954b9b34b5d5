/* Reads the records of one file in turn. */
#ifndef EXEC_SCAN_SCAN_H
#define EXEC_SCAN_SCAN_H

#include "exec/op.h"
#include "plan/source.h"

/* A reader whose work shows in --explain, --progress and --stats. */
struct scan {
    const struct source *source;
    uint64_t start;
    uint64_t stop; /* records that start from here on are left out */
    struct reader reader;
    struct splitter splitter;
    struct buf buffer;
};

/* Close the scan in any case. */
enum status scan_open(struct scan *s, const struct source *source, struct position start, uint64_t stop,
                      struct error *err);
void scan_close(struct scan *s);

static inline bool scan_has_more(const struct scan *s)
{
    return s->reader.stream && s->reader.next.offset < s->stop;
}

/* The records from `start` on. `*resume`, if given, follows the first that may not be whole yet. */
enum status op_scan(struct op **top, const struct source *s, struct position start, struct position *resume,
                    struct error *err);

#endif
