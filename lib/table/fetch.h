/* Reads records at given offsets of a text, and finds their lines. It is quickest when the offsets ascend. */
#ifndef TABLE_FETCH_H
#define TABLE_FETCH_H

#include "table/view.h"

/* Some of the text, in memory. */
struct pane {
    struct buf bytes;
    uint64_t start;
    bool at_end;
    struct stream *stream; /* for data that is not plain: it stands at the end of the bytes */
};

/* Starts as all zeros but for the view. */
struct fetcher {
    const struct view *view;
    struct pane records;
    struct pane lines;
    struct position counted; /* the last offset whose line was found */
    size_t usual_size;       /* enough for most records of late: reading more costs cache misses */
    struct starter starter;
    struct buf last_record; /* with the line end that it lacked */
};

/* Also makes it ready for use again, after the data has changed. */
void fetcher_free(struct fetcher *f);

/*
 * Sets `record` to the one that starts at `offset`, with its line end; it lasts until the next call. If a
 * read is needed, it goes on to `until`, so that near records share it. `*next` is set to the next record's
 * offset.
 */
enum status fetcher_record(struct fetcher *f, uint64_t offset, uint64_t until, struct slice *record,
                           uint64_t *next, struct error *err);

/* A piece of one record. If its line is 0, that is found only when it is asked for. */
struct piece fetcher_piece(struct fetcher *f, struct slice record, struct position at);

enum status fetcher_line(struct fetcher *f, uint64_t offset, uint64_t *line, struct error *err);

#endif
