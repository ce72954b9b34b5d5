#include "index/line_map.h"

#include "base/wire.h"
#include "index/contents.h"
#include "index/kind.h"

#define CHECKPOINT_SIZE ((size_t)2 * PLACE_SIZE)
#define LONGEST_STRETCH (64 * KIB)
#define SKIPPED_BLOCKS 16 /* so small blocks give a small index the shape of a large one */
#define MAX_WIDTH 32
#define NEAR 32 /* lines */

/* An update starts at a checkpoint, so they should be no further apart than the hashed chunks. */
uint64_t map_stretch(const struct index *ix)
{
    const struct index_kind *kind = ix->recipe.kind;
    const uint64_t block = ix->recipe.block_size;

    if (kind->has_lists && kind->by_block)
        return block;
    if (kind->takes_sieves)
        return block * clamp(LONGEST_STRETCH / block, 1, SKIPPED_BLOCKS);
    return divide_up(kind->has_record_entries ? MIN(ix->contents.chunk_size, LONGEST_STRETCH)
                                              : LONGEST_STRETCH,
                     block) *
           block;
}

static enum status fail_bad_entry(const struct index *ix, struct tree tree, struct error *err)
{
    return fail_damaged(&ix->blocks, tree.root, "leads to lines that cannot be", err);
}

static enum status take_checkpoint(const struct index *ix, const struct tree_cursor *c,
                                   struct position *found, struct error *err)
{
    if (c->entry.size != CHECKPOINT_SIZE)
        return fail_bad_entry(ix, c->tree, err);
    *found = (struct position){place_at(c->entry.data), entry_place(c->entry)};
    return found->line && found->offset < ix->contents.end.offset ? OK : fail_bad_entry(ix, c->tree, err);
}

enum status map_find(const struct index *ix, struct tree_cursor *c, uint64_t offset, struct position *found,
                     struct error *err)
{
    const enum status status = tree_find_place(c, &ix->blocks, ix->contents.map, offset, err);

    if (status != OK)
        return status;
    TRY(take_checkpoint(ix, c, found, err));
    return found->offset <= offset ? OK : fail_bad_entry(ix, c->tree, err);
}

enum status map_find_next(const struct index *ix, struct tree_cursor *c, uint64_t offset,
                          struct position *found, struct error *err)
{
    uint8_t key[PLACE_SIZE];
    enum status status = OK;

    /* Callers mostly move on a little, so the leaf at hand is tried first. */
    place_store(key, MIN(offset, MAX_PLACE));
    const struct slice low = {key, PLACE_SIZE};
    const size_t i = c->backwards ? 0 : node_search(&c->leaf, low, false);
    if (i && i < node_count(&c->leaf)) {
        c->entry = node_entry(&c->leaf, i);
    } else {
        tree_cursor_start(c, &ix->blocks, ix->contents.map, (struct bounds){low, {0}}, false);
        status = tree_cursor_next(c, err);
    }
    return status == OK ? take_checkpoint(ix, c, found, err) : status;
}

void line_table_free(struct line_table *t)
{
    tree_cursor_free(&t->cursor);
    buf_free(&t->offsets);
}

static size_t lines_of(const struct line_table *t)
{
    return t->offsets.size ? BUF_COUNT(&t->offsets, uint64_t) - 1 : 0;
}

static enum status load_lines(struct line_table *t, const struct index *ix, uint64_t line, struct error *err)
{
    const enum status status = tree_find_place(&t->cursor, &ix->blocks, ix->contents.lines, line, err);
    const struct slice entry = t->cursor.entry;

    TRY(status);
    t->offsets.size = 0;
    if (status == END || entry.size < CHECKPOINT_SIZE)
        return fail_bad_entry(ix, ix->contents.lines, err);

    struct wire w = wire_of(slice_from(entry, CHECKPOINT_SIZE));
    const size_t count = (size_t)wire_number_up_to(&w, 8 * entry.size);
    const uint64_t base = wire_number_up_to(&w, UINT32_MAX);
    const size_t width = (size_t)wire_number_up_to(&w, MAX_WIDTH);
    const struct slice bits = wire_bytes(&w, divide_up(count * width, 8));
    t->first_line = place_at(entry.data);
    if (w.failed || line - t->first_line >= count)
        return fail_bad_entry(ix, ix->contents.lines, err);
    if (!buf_reserve(&t->offsets, (count + 1) * sizeof(uint64_t)))
        return fail_memory(err);

    uint64_t *offsets = BUF_ITEMS(&t->offsets, uint64_t);
    uint64_t offset = offsets[0] = place_at(entry.data + PLACE_SIZE);
    for (size_t i = 0, bit = 0; i < count; i++, bit += width) {
        const uint64_t code = load_le64(bits.data + bit / 8) >> bit % 8 & (((uint64_t)1 << width) - 1);
        offsets[i + 1] = offset += code ? base + code : 0;
    }
    t->offsets.size = (count + 1) * sizeof(uint64_t);
    return OK;
}

enum status line_table_offset(struct line_table *t, const struct index *ix, uint64_t line, uint64_t *start,
                              struct error *err)
{
    if (line - t->first_line >= lines_of(t))
        TRY(load_lines(t, ix, line, err));
    *start = BUF_ITEMS(&t->offsets, uint64_t)[line - t->first_line];
    return OK;
}

static bool holds_offset(const struct line_table *t, uint64_t offset)
{
    const uint64_t *offsets = BUF_ITEMS(&t->offsets, uint64_t);

    return lines_of(t) && offset >= offsets[0] && offset < offsets[lines_of(t)];
}

/* Callers mostly move on a little, and the next stretch is found without the map. */
static enum status load_around(struct line_table *t, const struct index *ix, uint64_t offset,
                               struct error *err)
{
    const uint64_t next_line = t->first_line + lines_of(t);
    struct position checkpoint;

    if (lines_of(t) && next_line < ix->contents.end.line &&
        offset - BUF_ITEMS(&t->offsets, uint64_t)[lines_of(t)] < map_stretch(ix)) {
        TRY(load_lines(t, ix, next_line, err));
        if (holds_offset(t, offset))
            return OK;
    }

    const enum status status =
        map_find(ix, &t->cursor, MAX(offset, ix->layout.preamble.size), &checkpoint, err);
    return status == OK ? load_lines(t, ix, checkpoint.line, err) : status;
}

enum status line_table_line(struct line_table *t, const struct index *ix, uint64_t offset, uint64_t *line,
                            struct error *err)
{
    const enum status status = offset >= ix->contents.end.offset ? END
                               : holds_offset(t, offset)         ? OK
                                                                 : load_around(t, ix, offset, err);

    *line = ix->contents.end.line;
    if (status != OK)
        return status == END ? OK : FAILED;

    const uint64_t *offsets = BUF_ITEMS(&t->offsets, uint64_t);
    const bool is_near =
        t->last + NEAR <= lines_of(t) && offsets[t->last] < offset && offset <= offsets[t->last + NEAR];
    size_t low = is_near ? t->last + 1 : 0; /* halving without a branch, which would be mispredicted */
    for (size_t left = is_near ? NEAR : lines_of(t) + 1; left > 1; left -= left / 2)
        low += offsets[low + left / 2 - 1] < offset ? left / 2 : 0;
    while (low < lines_of(t) && offsets[low + 1] == offsets[low])
        low++;
    *line = t->first_line + (t->last = low);
    return OK;
}

/* A size is stored less `base`, which leaves 0 free for a line within a record. */
static void pack_sizes(struct slice sizes, struct buf *entry)
{
    uint64_t base = UINT64_MAX;
    uint64_t largest = 0;
    uint64_t count = 0;

    for (struct wire w = wire_of(sizes); wire_has_more(&w); count++) {
        const uint64_t size = wire_number(&w);
        base = MIN(base, size - 1);
        largest = MAX(largest, size);
    }

    const uint32_t width = 64 - (uint32_t)__builtin_clzll((largest - base) | 1);
    uint64_t bits = 0;
    uint32_t held = 0;
    wire_add_number(entry, count);
    wire_add_number(entry, base);
    wire_add_number(entry, width);
    if (!buf_reserve(entry, (size_t)divide_up(count * width, 8) + 8))
        return;

    uint8_t *to = entry->data + entry->size;
    for (struct wire w = wire_of(sizes); wire_has_more(&w); held %= 8) {
        const uint64_t size = wire_number(&w);
        store_le64(to, bits |= (size ? size - base : 0) << held);
        held += width;
        to += held / 8;
        bits >>= held / 8 * 8;
    }
    entry->size = (size_t)(to - entry->data) + (held > 0);
}

static enum status end_stretch(struct map_writer *w, struct error *err)
{
    TRY(buf_check(&w->sizes, err));
    if (!w->sizes.size)
        return OK;
    w->entry.size = 0;
    place_add(&w->entry, w->last.line);
    place_add(&w->entry, w->last.offset);
    if (w->packed.size)
        buf_add_slice(&w->entry, buf_slice(&w->packed));
    else
        pack_sizes(buf_slice(&w->sizes), &w->entry);
    w->sizes.size = 0;
    TRY(buf_check(&w->entry, err));
    return w->lines->put(w->lines, buf_slice(&w->entry), err);
}

static enum status put(struct entry_sink *o, struct slice part, struct error *err)
{
    struct map_writer *w = (struct map_writer *)o;
    struct wire rest = wire_of(slice_from(part, PLACE_SIZE));
    const struct position start = {place_at(part.data), wire_number(&rest)};

    if (!w->last.line || start.offset / w->stretch != w->last.offset / w->stretch) {
        TRY(end_stretch(w, err));
        w->last = start;
        w->entry.size = 0;
        place_add(&w->entry, start.offset);
        place_add(&w->entry, start.line);
        TRY(buf_check(&w->entry, err));
        TRY(o->out->put(o->out, buf_slice(&w->entry), err));
    }
    buf_add_slice(&w->sizes, slice_between(rest.at, rest.end));
    w->packed.size = 0;
    return OK;
}

/* ---- Most parts are whole stretches, so a packer sends each one's packed sizes along with it. */

struct map_packer {
    struct entry_sink sink;
    struct buf both;
};

static struct slice sizes_of(struct slice part)
{
    struct wire rest = wire_of(slice_from(part, PLACE_SIZE));

    wire_number(&rest);
    return slice_between(rest.at, rest.end);
}

static enum status pack(struct entry_sink *o, struct slice part, struct error *err)
{
    struct buf *both = &((struct map_packer *)o)->both;

    both->size = 0;
    wire_add_string(both, part);
    pack_sizes(sizes_of(part), both);
    TRY(buf_check(both, err));
    return o->out->put_packed(o->out, buf_slice(both), err);
}

static void release_packer(struct entry_sink *o)
{
    buf_free(&((struct map_packer *)o)->both);
}

static enum status open_packer(const struct entry_sink *o, struct entry_sink *to, struct entry_sink **packer,
                               struct error *err)
{
    const struct map_packer p = {{pack, NULL, release_packer, to}};

    (void)o;
    return sink_open(packer, &p, sizeof p, err);
}

static enum status put_packed(struct entry_sink *o, struct slice both, struct error *err)
{
    struct map_writer *w = (struct map_writer *)o;
    struct wire rest = wire_of(both);
    const struct slice part = wire_string(&rest);

    TRY(put(o, part, err));
    if (w->sizes.size == sizes_of(part).size)
        buf_set(&w->packed, slice_between(rest.at, rest.end));
    return buf_check(&w->packed, err);
}

static enum status finish(struct entry_sink *o, struct error *err)
{
    struct map_writer *w = (struct map_writer *)o;

    TRY(end_stretch(w, err));
    return sink_finish(w->lines, err);
}

void map_writer_init(struct map_writer *w, const struct index *ix, struct entry_sink *map,
                     struct entry_sink *lines)
{
    const bool has_lines = kind_has_row_sets(ix->recipe.kind);

    *w = (struct map_writer){{put, finish, .out = map, has_lines ? open_packer : NULL, put_packed},
                             has_lines ? lines : NULL,
                             map_stretch(ix)};
}

enum status map_writer_resume(struct map_writer *w, const struct index *ix, struct position start,
                              struct error *err)
{
    struct line_table t = {0};
    enum status status = start.offset ? map_find(ix, &t.cursor, start.offset - 1, &w->last, err) : END;

    if (status == OK && w->lines && (status = load_lines(&t, ix, w->last.line, err)) == OK) {
        const uint64_t *offsets = BUF_ITEMS(&t.offsets, uint64_t);

        for (size_t i = 0; i < MIN(lines_of(&t), start.line - t.first_line); i++)
            wire_add_number(&w->sizes, offsets[i + 1] - offsets[i]);
    }
    line_table_free(&t);
    return status == FAILED ? FAILED : OK;
}

void map_writer_free(struct map_writer *w)
{
    buf_free(&w->sizes);
    buf_free(&w->packed);
    buf_free(&w->entry);
}
