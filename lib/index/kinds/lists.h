/*
 * Inverted lists: for each value, the lines on which its records start, or the blocks that they start in.
 *
 * The dictionary is a tree. An entry is a value, the first number of a list, and the list: a few numbers as
 * they are, else a bitmap, in the entry or in a blob. Numbers are cut into segments, and a list lies within
 * one. That lifts the 32-bit limit of a bitmap, and bounds the memory of a build or a query. Updates add
 * further lists to a value, each taking in those before it that are not much longer, so a value has few and
 * an update rewrites little.
 */
#ifndef INDEX_KINDS_LISTS_H
#define INDEX_KINDS_LISTS_H

#include "index/bitmap.h"
#include "index/index.h"

/* An entry, taken apart. */
struct list {
    struct slice key; /* class and value */
    uint64_t first;
    uint64_t count;
    struct slice body;
};

enum status list_parse(const struct index *ix, struct slice entry, struct list *list, struct error *err);

/* Adds the list's numbers, counted from the start of their segment, to `*bitmap`, which may be NULL at first.
 */
enum status list_load(struct index *ix, const struct list *list, struct bitmap **bitmap, struct error *err);

/* Visits the list's numbers. */
enum status list_visit(struct index *ix, const struct list *list, bitmap_visitor *visitor, void *context,
                       struct error *err);

/* A posting is what a build sorts: a key, some ascending numbers as varint differences, and their size in two
 * bytes. */
#define POSTING_TAIL 2

static inline struct slice posting_numbers(struct slice posting)
{
    const size_t size = load_le16(posting.data + posting.size - POSTING_TAIL);

    return (struct slice){posting.data + posting.size - POSTING_TAIL - size, size};
}

/* Turns sorted postings into entries. */
struct list_writer {
    struct entry_sink sink;
    struct entry_sink *out;
    struct index *index;
    struct editor *editor; /* for an update: the editor behind `out` */
    struct tree old;       /* and the dictionary before it */
    struct buf key;
    uint64_t segment_start;
    struct buf numbers; /* uint32_t, not yet in the bitmap */
    struct bitmap *bitmap;
    struct tree_cursor cursor;
    struct buf entry;
    struct buf stored;
};

void list_writer_init(struct list_writer *w, struct index *ix, struct entry_sink *out);

/* With `retracts`, the numbers of the postings are taken out of their lists instead; they must be the last
 * ones there. */
void list_writer_init_update(struct list_writer *w, struct index *ix, struct editor *editor, bool retracts);
void list_writer_free(struct list_writer *w);

/* Takes the next word off `*text`: letters, digits, underscores and bytes beyond ASCII. Its size is 0 if
 * there is none. */
struct slice next_word_of(struct slice *text);

#endif
