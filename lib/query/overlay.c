#include "query/overlay.h"

#include <stdlib.h>

#include "block/temp.h"
#include "tree/bulk.h"

#define SPILL_BLOCK (4 * KIB)

static enum status open_spill(struct overlay *o, struct error *err)
{
    struct file file;

    TRY(temp_open(&file, o->temp_dir, err));

    const enum status status = blocks_create(&o->blocks, &file, SPILL_BLOCK, err);
    file_close(&file);
    return status;
}

static enum status spill(struct overlay *o, struct error *err)
{
    enum status status = OK;
    struct tree tree = {0};
    struct bulk bulk;

    if (!o->blocks.file.name)
        TRY(open_spill(o, err));
    bulk_init(&bulk, &o->blocks, PACKING_FLAT, 0, &tree);
    for (const struct bst_node *n = bst_seek(&o->recent, (struct slice){0}, false); n && status == OK;
         n = bst_node_step(n, false))
        status = bulk.sink.put(&bulk.sink, bst_node_string(n), err);
    if (status == OK)
        status = bulk.sink.finish(&bulk.sink, err);
    bulk_free(&bulk);
    bst_free(&o->recent);
    buf_add(&o->trees, &tree, sizeof tree);
    return status == OK ? buf_check(&o->trees, err) : FAILED;
}

enum status overlay_add(struct overlay *o, struct slice entry, struct error *err)
{
    if (o->recent.memory > o->memory)
        TRY(spill(o, err));
    return bst_insert(&o->recent, entry, err);
}

void overlay_clear(struct overlay *o)
{
    bst_free(&o->recent);
    blocks_close(&o->blocks);
    buf_free(&o->trees);
}

static struct strand **strands_of(const struct braid *b)
{
    return BUF_ITEMS(&b->strands, struct strand *);
}

void braid_begin(struct braid *b, bool backwards)
{
    b->waiting = 0;
    b->current = NULL;
    b->backwards = backwards;
}

void braid_free(struct braid *b)
{
    for (size_t i = 0; i < BUF_COUNT(&b->strands, struct strand *); i++) {
        tree_cursor_free(&strands_of(b)[i]->cursor);
        free(strands_of(b)[i]);
    }
    buf_free(&b->strands);
}

enum status braid_new_strand(struct braid *b, size_t file, struct strand **strand, struct error *err)
{
    if (b->waiting == BUF_COUNT(&b->strands, struct strand *) && !buf_add_new(&b->strands, sizeof **strand))
        return fail_memory(err);
    *strand = strands_of(b)[b->waiting];
    **strand = (struct strand){.file = file, .limit = UINT64_MAX, .cursor = (*strand)->cursor};
    return OK;
}

static enum status step(struct strand *s, bool backwards, struct error *err)
{
    struct slice entry;

    do {
        if (s->is_in_memory) {
            if (!s->node || !bounds_hold(s->bounds, bst_node_string(s->node)))
                return END;
            entry = bst_node_string(s->node);
            s->node = bst_node_step(s->node, backwards);
        } else {
            const enum status status = tree_cursor_next(&s->cursor, err);
            if (status != OK)
                return status;
            entry = s->cursor.entry;
        }
        s->place = entry_place(entry);
    } while (s->place >= s->limit);
    s->key = slice_from(entry_head(entry), MIN(s->skipped, entry.size - PLACE_SIZE));
    return OK;
}

static bool comes_first(const struct strand *a, const struct strand *b, bool backwards)
{
    const int order = slice_compare(a->key, b->key);

    return (order ? order < 0 : a->file != b->file ? a->file < b->file : a->place < b->place) != backwards;
}

/* Steps the first spare strand and files it among the waiting. Strands seldom interleave, so it seldom moves
 * far. */
enum status braid_enter(struct braid *b, struct error *err)
{
    struct strand **strands = strands_of(b);
    struct strand *s = strands[b->waiting];
    const enum status status = step(s, b->backwards, err);

    if (status != OK)
        return status == END ? OK : FAILED;

    size_t i = b->waiting++;
    for (; i && comes_first(strands[i - 1], s, b->backwards); i--)
        strands[i] = strands[i - 1];
    strands[i] = s;
    return OK;
}

enum status braid_add_overlay(struct braid *b, struct overlay *o, size_t file, struct bounds bounds,
                              struct error *err)
{
    struct strand *s;

    for (size_t i = 0; i < BUF_COUNT(&o->trees, struct tree); i++) {
        TRY(braid_new_strand(b, file, &s, err));
        tree_cursor_start(&s->cursor, &o->blocks, BUF_ITEMS(&o->trees, struct tree)[i], bounds, b->backwards);
        TRY(braid_enter(b, err));
    }
    if (!o->recent.root)
        return OK;
    TRY(braid_new_strand(b, file, &s, err));
    s->is_in_memory = true;
    s->bounds = bounds;
    s->node = bst_seek(&o->recent, b->backwards ? bounds.high : bounds.low, b->backwards);
    return braid_enter(b, err);
}

enum status braid_next(struct braid *b, struct error *err)
{
    if (b->current)
        TRY(braid_enter(b, err));
    b->current = b->waiting ? strands_of(b)[--b->waiting] : NULL;
    return b->current ? OK : END;
}
