/* The first values of one column, as text. */
#ifndef QUERY_SAMPLE_H
#define QUERY_SAMPLE_H

#include "base/wire.h"
#include "query/source.h"

/* Starts as all zeros but for the first two. */
struct column_sample {
    size_t size;       /* of the file's start, in which it looks */
    size_t wanted;     /* values, after which it stops */
    struct buf values; /* strings, as in wire.h; none is empty */
    bool has_records;
    bool is_seen; /* some record has the column */
};

/* Free the values in any case. */
enum status column_sample_take(struct column_sample *sample, const struct source *s, const struct key *column,
                               struct error *err);

/* Empty if there is none. */
static inline struct slice column_sample_first(const struct column_sample *sample)
{
    struct wire values = wire_of(buf_slice(&sample->values));

    return wire_string(&values);
}

#endif
