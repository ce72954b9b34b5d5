/*
 * Entries that no stored index has in order: those of a file's new tail, and those picked out of candidate
 * blocks.
 *
 * They are kept in a red-black tree. When that outgrows its memory it is written to a temporary file,
 * and a new one is begun; a braid reads them all as one.
 */
#ifndef QUERY_OVERLAY_H
#define QUERY_OVERLAY_H

#include "base/bst.h"
#include "tree/tree.h"

/* Starts as all zeros but for the first two. */
struct overlay {
    size_t memory;
    const char *temp_dir;
    struct bst recent;
    struct blocks blocks;
    struct buf trees; /* struct tree */
};

enum status overlay_add(struct overlay *o, struct slice entry, struct error *err);

/* Leaves it empty, and ready for use. */
void overlay_clear(struct overlay *o);

/* One sorted source of entries that end in a place. */
struct strand {
    struct slice key; /* the entry less its place */
    uint64_t place;
    size_t file;    /* orders equal keys before the place does */
    size_t skipped; /* bytes before the key */
    uint64_t limit; /* entries with this place or more are passed over */
    struct tree_cursor cursor;
    const struct bst_node *node;
    struct bounds bounds;
    bool is_in_memory;
};

/* Merges strands. Starts as all zeros. Call order: braid_begin, add strands, braid_next until END. */
struct braid {
    struct buf strands; /* struct strand *: the waiting ones, the next last; then spare ones */
    size_t waiting;
    struct strand *current; /* lasts until the next step */
    bool backwards;
};

void braid_begin(struct braid *b, bool backwards);
void braid_free(struct braid *b);

/* Gives a strand whose cursor the caller starts, and which it then enters. */
enum status braid_new_strand(struct braid *b, size_t file, struct strand **strand, struct error *err);
enum status braid_enter(struct braid *b, struct error *err);

/* The bounds must last as long as the merge, and the overlay must not change meanwhile. */
enum status braid_add_overlay(struct braid *b, struct overlay *o, size_t file, struct bounds bounds,
                              struct error *err);

enum status braid_next(struct braid *b, struct error *err);

#endif
