/*
 * Reads records once and delivers, in sorted order, what each of some indexes needs of them. Builds, updates
 * and checks differ only in their outlets.
 *
 * Call order: harvest_read, harvest_deliver, harvest_free. The first two are apart because what has been read
 * may still prove misread, or settle what the outlets need.
 */
#ifndef INDEX_EXTRACT_H
#define INDEX_EXTRACT_H

#include "index/gather.h"
#include "sort/sorter.h"

/* One index's share. */
struct crop {
    struct index *index;
    struct tally tally;
    uint64_t missing;       /* records that lack the key */
    struct outlet *entries; /* gets entries, parts of sparse blocks, or postings */
    struct outlet *map;     /* gets parts for a map_writer; may be NULL */
};

struct harvest {
    struct crop *crops;
    size_t count;
    struct sorter sorter;
    uint64_t records;
    struct position end;
    struct position resume; /* the start of the last record if more bytes could continue it, else the end */
    size_t finished;        /* outlets */
};

/* The indexes must have the reader's layout. Free the harvest in any case. */
enum status harvest_read(struct harvest *h, struct crop *crops, size_t count, struct reader *reader,
                         const struct budget *budget, struct error *err);

/* Finishes each outlet before it starts on the next. */
enum status harvest_deliver(struct harvest *h, struct error *err);

void harvest_free(struct harvest *h);

#endif
