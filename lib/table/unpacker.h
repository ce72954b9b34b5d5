/*
 * Unpacks gzip or zstd data on several threads, each from a seek point of its own.
 *
 * It works a turn at a time, in which the threads share some stretches. While the text of one turn is read,
 * the next turn runs. Seek points lie megabytes apart, which is too far for the stretches of
 * format/shared_reader.h, since a thread's piece should stay in its cache.
 *
 * A gzip member that is entered in the middle cannot be checked by its CRC. The file's bytes are compared
 * with the hashes of the index instead, which saw that CRC hold.
 */
#ifndef TABLE_UNPACKER_H
#define TABLE_UNPACKER_H

#include "table/freshness.h"
#include "table/view.h"

/* What it points to must outlive the stream. */
struct unpacking {
    const struct view *view; /* with landmarks */
    const struct fingerprint *fingerprint;
    uint64_t first;    /* the offset in the text at which the stream was opened */
    uint64_t position; /* and at which it stands */
    uint64_t stop;     /* little is wanted from here on */
    uint32_t threads;
    size_t memory;
};

/* Puts it in the place of `*top`, a stream of the view's text, which it takes over. */
enum status unpacker_push(struct stream **top, struct unpacking how, struct error *err);

#endif
