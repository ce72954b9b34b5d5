/*
 * A stored set of entries, and the one cursor that reads all of them.
 *
 * The leaves either lie side by side with nothing above them, and are searched by halving, or hang in a tree.
 * Leaves have no links to their neighbours, which copy-on-write could not keep up; a cursor goes down from
 * the root again.
 */
#ifndef TREE_TREE_H
#define TREE_TREE_H

#include "tree/node.h"

/* All zeros is an empty set. */
struct tree {
    uint64_t root;     /* or the first leaf of a flat set */
    uint64_t flat_end; /* the block after its last; 0 for a tree */
    uint32_t levels;
};

/* Receives entries in ascending order. A kind of sink embeds this as its first member. */
struct entry_sink {
    enum status (*put)(struct entry_sink *s, struct slice entry, struct error *err);
    enum status (*finish)(struct entry_sink *s, struct error *err); /* optional */
    void (*release)(struct entry_sink *s);                          /* optional */
    struct entry_sink *out; /* the one that it passes entries on to, or NULL */

    /*
     * Optional: lets other threads do most of its work. A packer takes a range of the entries, and passes
     * them on to `to`, as they are or packed, for this sink to be given the same in the end. Any thread may
     * open one.
     */
    enum status (*open_packer)(const struct entry_sink *s, struct entry_sink *to, struct entry_sink **packer,
                               struct error *err);
    enum status (*put_packed)(struct entry_sink *s, struct slice packed, struct error *err);

    bool owns_out; /* set by sink_push */
};

/* Makes an allocated copy of a kind of sink that is `size` bytes long. Close the copy in any case. */
enum status sink_open(struct entry_sink **copy, const void *sink, size_t size, struct error *err);

/* The same, in front of `*top`: the copy leads to that, and closes it too. On failure `*top` stays. */
enum status sink_push(struct entry_sink **top, const void *sink, size_t size, struct error *err);
void sink_close(struct entry_sink *s);

/* For a sink that was not allocated; it may be all zeros. */
void sink_release(struct entry_sink *s);

/* Finishes it, and then those behind it. */
enum status sink_finish(struct entry_sink *s, struct error *err);

/*
 * Starts as all zeros, and can be started again. It owns all its scratch space, with a cache of the upper
 * nodes and of the last leaf, so any number of cursors can read one file at once.
 */
struct tree_cursor {
    struct slice entry; /* padded; lasts until the next step */
    size_t cache_bytes; /* of stored nodes, which unpacked are a few times that; 0 for the default */
    const struct blocks *blocks;
    struct cached_node *cache;
    size_t cache_size;
    struct buf stored;
    uint64_t stored_leaf; /* the block that `stored` holds, if that is a leaf; else 0 */
    uint32_t leaf_uses;   /* once they are many, it is kept unpacked */
    struct node whole_leaf;
    struct tree tree;
    bool backwards;
    bool is_last_leaf;
    struct owned_bounds rest; /* of what is still to come */
    struct buf edge;
    uint64_t flat_next;
    struct node leaf;
    size_t taken;
};

void tree_cursor_start(struct tree_cursor *c, const struct blocks *b, struct tree tree, struct bounds bounds,
                       bool backwards);
enum status tree_cursor_next(struct tree_cursor *c, struct error *err);
void tree_cursor_free(struct tree_cursor *c);

/* The leaf in which `key` belongs, without reading it; END for a flat set. It does not move the cursor. */
enum status tree_find_leaf(struct tree_cursor *c, const struct blocks *b, struct tree tree, struct slice key,
                           uint64_t *block, struct error *err);

/* Where entries start with a place: sets the cursor on the last at or before `place`, or returns END. */
enum status tree_find_place(struct tree_cursor *c, const struct blocks *b, struct tree tree, uint64_t place,
                            struct error *err);

/* Passes all entries to a sink, without finishing it. */
enum status tree_scan(const struct blocks *b, struct tree tree, struct entry_sink *out, struct error *err);

/* The same for those that start with a place from `start` up to `stop`. */
enum status tree_scan_places(const struct blocks *b, struct tree tree, uint64_t start, uint64_t stop,
                             struct entry_sink *out, struct error *err);

struct tree_visit {
    const struct node *node;
    uint64_t block;
    uint64_t parent;      /* 0 for a root, and in a flat set */
    struct bounds bounds; /* what the separators above allow */
};

typedef enum status tree_visitor(void *context, const struct tree_visit *visit, struct error *err);

/* Visits the nodes on `lowest` level and above, parents first, from left to right. */
enum status tree_walk(const struct blocks *b, struct tree tree, uint32_t lowest, tree_visitor *visitor,
                      void *context, struct error *err);

#endif
