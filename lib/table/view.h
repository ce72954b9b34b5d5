/*
 * A table as one text of records: unpacked, decoded and laid out. Offsets and lines are those of that text.
 *
 * A view works without any index, by reading from the top. An index can lend it landmarks, so that it starts
 * near the wanted place instead.
 */
#ifndef TABLE_VIEW_H
#define TABLE_VIEW_H

#include "format/log/joiner.h"
#include "format/reader.h"
#include "table/table.h"

#define DEFAULT_BLOCK_SIZE (4 * KIB)

/* Where a record starts. */
struct position {
    uint64_t offset;
    uint64_t line;
};

/* How the plain bytes are reached. Stored: the numbers are fixed. */
enum access { ACCESS_PLAIN = 0, ACCESS_GZIP = 1, ACCESS_ZSTD = 2, ACCESS_FORWARD = 3 };

/* Both find the last of their kind at or before `offset`, or return END and leave the result alone. */
struct landmarks {
    /* The point's window lies in `window`, and is left out if that is NULL. */
    enum status (*seek_point)(struct landmarks *l, uint64_t offset, struct seek_point *point,
                              struct buf *window, struct error *err);
    enum status (*checkpoint)(struct landmarks *l, uint64_t offset, struct position *found,
                              struct error *err);
    uint64_t stretch; /* about how far apart checkpoints are */
};

/* It owns nothing. */
struct view {
    struct table *table;
    const struct layout *layout;
    enum access access;
    uint64_t size;               /* of the text, as far as that is known */
    size_t block_size;           /* in which reads are counted */
    struct landmarks *landmarks; /* or NULL */
    struct seams seams;          /* of a plain file that is joined while it grows; else none */
};

/* Reads a file from its top, learning the layout unless it is known. `log` is NULL unless all of it will be
 * read. */
enum status view_enter(const struct table *t, struct layout *layout, struct seek_log *log,
                       enum access *access, struct reader *r, struct error *err);

/* Sets up a view without an index. The layout stays unknown if the file is empty; free it in any case. */
enum status view_learn(struct view *v, struct table *t, const struct format *format, struct layout *layout,
                       struct error *err);

/*
 * A container's log with lines between the parts of another is read through a joiner, and so only forward.
 * This looks for such a line from the record at `start` on, and changes the access if there is one.
 */
enum status view_heed_parts(struct view *v, uint64_t start, struct error *err);

/* Only plain data can be given an `end` other than UINT64_MAX. Close the stream in any case. */
enum status view_stream(const struct view *v, uint64_t start, uint64_t end, struct stream **s,
                        struct error *err);

/*
 * The same as a reader of records, under a layout that is known. A half-written record at the end of the file
 * is left out. Close the reader in any case.
 */
enum status view_reader(const struct view *v, struct position start, uint64_t end, struct reader *r,
                        struct error *err);

/* For a pipe: the reader that goes on beyond the head, from the first record. There can be only one. */
enum status view_pipe_reader(const struct view *v, struct reader *r, struct error *err);

/* The first record. */
static inline struct position view_top(const struct view *v)
{
    return (struct position){v->layout->preamble.size, v->layout->preamble.lines + 1};
}

#endif
