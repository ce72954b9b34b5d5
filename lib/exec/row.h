/* What operators hand to each other, and in the end to the caller. */
#ifndef EXEC_ROW_H
#define EXEC_ROW_H

#include "base/bytes.h"
#include "base/error.h"

/* What an operator does not know stays zero. */
struct row {
    struct slice text; /* the record with its line end; padded */
    struct slice key;  /* bytes whose order is the wanted one, so inverted where that descends */
    uint64_t offset;
    uint64_t stop; /* without text, it stands for the records that start from `offset` up to here */
    uint64_t line;
    uint64_t count; /* of the records that it stands for */
    size_t file;
    uint32_t range;    /* which of a lookup's ranges has its key, from 1 */
    bool is_projected; /* its text is what project.h has made of the record */
    bool is_joined;    /* it stands for rows that a worker has joined already */
    bool follows_gap;  /* with context: the record before it was left out, or is in another file */
};

/* What has been printed of a log's last record, which may yet get more lines. All zeros is nothing. */
struct printed {
    uint64_t offset;
    size_t size;
};

/* Takes that off a row that starts with the same record again. Returns false if nothing is left. */
static inline bool row_leave_out(struct row *row, struct printed *last)
{
    const size_t old = row->offset == last->offset ? MIN(last->size, row->text.size) : 0;

    *last = (struct printed){row->offset, row->text.size};
    for (size_t i = 0; row->line && i < old; i++)
        row->line += row->text.data[i] == row->text.data[old - 1];
    row->text = slice_from(row->text, old);
    row->offset += old;
    row->count -= old > 0;
    return row->text.size;
}

/* Takes the rows of what has gathered them. */
struct row_taker {
    /* Called in order, by one thread at a time. The row's text is that of so many. END says that no more are
     * wanted. */
    enum status (*take)(void *context, const struct row *row, uint64_t count, struct error *err);
    void *context;
};

#endif
