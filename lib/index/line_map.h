/*
 * Between offsets and lines.
 *
 * The map has a checkpoint, offset and line, for the first record that starts in each stretch of the text. An
 * index whose bitmaps hold lines also has a line table: for each such stretch its first line and offset, and
 * then for each line the size of the record that starts on it, in as few bits as that stretch needs.
 */
#ifndef INDEX_LINE_MAP_H
#define INDEX_LINE_MAP_H

#include "index/index.h"

/* The size of a stretch: a multiple of the block size. */
uint64_t map_stretch(const struct index *ix);

/* The last checkpoint at or before `offset`, or END. */
enum status map_find(const struct index *ix, struct tree_cursor *c, uint64_t offset, struct position *found,
                     struct error *err);

/* The first checkpoint at or after `offset`, or END. */
enum status map_find_next(const struct index *ix, struct tree_cursor *c, uint64_t offset,
                          struct position *found, struct error *err);

/* One entry of the line table, unpacked. Starts as all zeros. */
struct line_table {
    struct tree_cursor cursor;
    uint64_t first_line;
    size_t last;        /* where an offset was found last */
    struct buf offsets; /* uint64_t for each line and one more: the first record from there on */
};

void line_table_free(struct line_table *t);

/* The offset of the record that starts on this line. */
enum status line_table_offset(struct line_table *t, const struct index *ix, uint64_t line, uint64_t *start,
                              struct error *err);

/* The line of the first record that starts at or after `offset`; the index's end line if there is none. */
enum status line_table_line(struct line_table *t, const struct index *ix, uint64_t offset, uint64_t *line,
                            struct error *err);

/* Takes parts of stretches: an offset, a varint line and, for a line table, each line's varint size. */
struct map_writer {
    struct entry_sink sink;   /* leads to the map */
    struct entry_sink *lines; /* or NULL */
    uint64_t stretch;
    struct position last; /* the latest checkpoint; its line is 0 if there is none */
    struct buf sizes;     /* varints, of the lines from there on */
    struct buf packed;    /* the same, if a packer has seen them all at once */
    struct buf entry;
};

void map_writer_init(struct map_writer *w, const struct index *ix, struct entry_sink *map,
                     struct entry_sink *lines);

/* To go on from `start`. The line table's entry for the stretch before it will be written again. */
enum status map_writer_resume(struct map_writer *w, const struct index *ix, struct position start,
                              struct error *err);
void map_writer_free(struct map_writer *w);

#endif
