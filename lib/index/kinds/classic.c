/* Reading and checking a classic B-tree. */
#include "index/kinds/classic.h"

#include "index/contents.h"
#include "tree/verify.h"

/* A node on the cursor's path. */
struct frame {
    struct node node;
    uint64_t block;
    size_t
        gap; /* the cursor stands just before this item's entry; above the leaves, in the child before it */
};

struct classic_cursor {
    struct index_cursor cursor;
    bool stops_at_first;
    bool has_ended;
    uint32_t level;                /* of the frame that it goes on from */
    bool must_descend;             /* into the child at that frame's gap */
    struct frame path[MAX_LEVELS]; /* by level; a node that is there already is not read again */
};

static enum status enter(struct classic_cursor *c, uint64_t block, uint32_t level, struct error *err)
{
    const struct bounds bounds = bounds_view(&c->cursor.bounds);
    struct frame *f = &c->path[c->level = level];

    if (f->block != block || !block) {
        f->block = 0;
        TRY(node_read(&c->cursor.index->blocks, block, level, &c->cursor.scratch, &f->node, err));
        f->block = block;
    }
    f->gap = c->cursor.backwards && !bounds.high.size
                 ? node_count(&f->node)
                 : node_search(&f->node, c->cursor.backwards ? bounds.high : bounds.low, false);
    f->gap = MAX(f->gap, level > 0);
    c->must_descend = level && !(c->stops_at_first && f->gap < node_count(&f->node) &&
                                 bounds_hold(bounds, node_key(&f->node, f->gap)));
    return OK;
}

static enum status seek(struct index_cursor *cursor, struct error *err)
{
    struct classic_cursor *c = (struct classic_cursor *)cursor;

    c->stops_at_first =
        cursor->is_key && !cursor->backwards && must_be_unique(cursor->index, buf_slice(&cursor->bounds.low));
    c->has_ended = !c->cursor.tree.levels;
    return c->has_ended ? OK : enter(c, c->cursor.tree.root, c->cursor.tree.levels - 1, err);
}

/* A node that is entered later lies wholly past the starting bound, so the same search finds its edge. */
static enum status next(struct index_cursor *cursor, struct error *err)
{
    struct classic_cursor *c = (struct classic_cursor *)cursor;

    while (!c->has_ended) {
        struct frame *f = &c->path[c->level];
        if (c->must_descend) {
            TRY(enter(c, entry_place(node_entry(&f->node, f->gap - 1)), c->level - 1, err));
        } else if (f->gap == (c->cursor.backwards ? c->level > 0 : node_count(&f->node))) {
            c->has_ended = ++c->level == c->cursor.tree.levels;
        } else {
            const struct slice entry = node_key(&f->node, c->cursor.backwards ? --f->gap : f->gap++);
            if (!bounds_hold(bounds_view(&cursor->bounds), entry))
                break;
            if (entry.size < PLACE_SIZE)
                return fail_damaged(&cursor->index->blocks, f->block, "has an impossible entry", err);
            index_cursor_show(cursor, entry);
            c->must_descend = c->level > 0;
            c->has_ended = c->stops_at_first;
            return OK;
        }
    }
    c->has_ended = true;
    return END;
}

static void release_cursor(struct index_cursor *cursor)
{
    struct classic_cursor *c = (struct classic_cursor *)cursor;

    for (uint32_t level = 0; level < c->cursor.tree.levels; level++)
        node_free(&c->path[level].node);
}

/* Entries that do not ascend are damage, whichever nodes they are in. */
static enum status scan(const struct index *ix, struct entry_sink *out, struct error *err)
{
    struct index_cursor *c;
    struct buf last = {0};
    enum status status = index_cursor_open(ix, &c, err);

    if (status == OK)
        status = seek(c, err);
    while (status == OK && (status = next(c, err)) == OK) {
        status = !last.data || slice_compare(buf_slice(&last), c->entry) < 0
                     ? out->put(out, c->entry, err)
                     : fail_damaged(&ix->blocks, ix->blocks.root, "leads to entries out of order", err);
        buf_set(&last, c->entry);
    }
    index_cursor_close(c);
    buf_free(&last);
    return status == FAILED ? FAILED : OK;
}

static enum status check_node(void *context, const struct tree_visit *v, struct error *err)
{
    const struct index *ix = *(const struct index **)context;
    const struct node_limits limits = {blocks_capacity(&ix->blocks), ix->recipe.order};
    const struct node *n = v->node;

    TRY(tree_verify_size(&ix->blocks, v, limits.order, ix->contents.longest, classic_node_fits(limits, n),
                         err));
    if (n->level && node_key(n, 0).size)
        return fail_damaged(&ix->blocks, v->block, "should start with a child", err);
    return OK;
}

static enum status verify(const struct index *ix, struct error *err)
{
    return set_walk(ix, 0, check_node, &ix, err);
}

static enum status describe(const struct index *ix, const struct node *n, size_t i, struct entry_facts *facts,
                            struct error *err)
{
    TRY(records_describe(ix, n, i, facts, err));
    if (n->level && facts->key.size >= PLACE_SIZE) {
        facts->has_offset = true;
        facts->offset = entry_place(facts->key);
        facts->key = entry_head(facts->key);
    }
    return OK;
}

const struct index_kind classic_kind = {
    .name = "classic",
    .family = "key",
    .number = 6,
    .has_record_entries = true,
    .has_ranges = true,
    .takes_order = true,
    .merges = true,
    .cursor_size = sizeof(struct classic_cursor),
    .extract = records_extract,
    .open_builder = classic_open_builder,
    .open_editor = classic_open_editor,
    .seek = seek,
    .next = next,
    .release_cursor = release_cursor,
    .verify = verify,
    .scan = scan,
    .walk = set_walk,
    .describe = describe,
};
