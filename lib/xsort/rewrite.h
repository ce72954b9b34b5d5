/* What a sort carries of each record, where that is not the record as it stands. */
#ifndef XSORT_REWRITE_H
#define XSORT_REWRITE_H

#include "format/write/row_writer.h"
#include "key/encoder.h"

/* A record's place is the number of its file and its offset there, in an order that memcmp keeps. */
#define RECORD_PLACE_SIZE 12

/* All zeros leaves records as they are. Threads share it. */
struct rewriting {
    bool with_places; /* each after its place */
    bool with_names;  /* each after its file's name */
    bool on_terminal;

    /* Or NULL. It writes the name and the carried keys instead, as its last columns. */
    const struct row_writer *writer;
    bool has_all;        /* a record may have no other columns than those */
    bool by_name;        /* so that files may have their columns in any order */
    bool drops_comments; /* and totals, which are otherwise written under the header */
};

static inline bool rewriting_is_on(const struct rewriting *r)
{
    return r->with_places || r->with_names || r->writer;
}

/* Appends what is carried of a record of the piece. */
enum status rewrite_record(const struct rewriting *r, struct encoder *e, const struct piece *piece,
                           struct slice record, struct buf *out, struct error *err);

#endif
