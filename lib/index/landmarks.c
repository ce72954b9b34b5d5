#include "index/landmarks.h"

#include "index/contents.h"
#include "index/line_map.h"
#include "stream/zstandard.h"

#define WINDOW_SIZE (32 * KIB)
#define SEEK_HEAD (2 * PLACE_SIZE + 3) /* offsets, bits, the window's size */
#define SEEK_SHARE 56 /* compressed bytes for each byte of a seek point; the rest is for the nodes */
#define FIRST_WINDOW (1024 * KIB)
#define MEMBER_GAP (64 * KIB)

static enum status add_seek_point(struct seek_log *log, const struct seek_point *point, struct error *err)
{
    struct seek_collector *c = (struct seek_collector *)log;
    uint8_t sizes[3] = {point->bits};

    if (point->plain < c->last_plain + MEMBER_GAP)
        return OK;
    c->entry.size = 0;
    place_add(&c->entry, point->plain);
    place_add(&c->entry, point->packed);
    store_le16(sizes + 1, (uint16_t)point->window.size);
    buf_add(&c->entry, sizes, sizeof sizes);
    if (point->window.size)
        TRY(zstandard_compress(point->window, ZSTANDARD_NORMAL, &c->entry, err));
    TRY(buf_check(&c->entry, err));
    c->last_plain = point->plain;
    c->count++;
    log->next_window =
        point->packed +
        (point->window.size ? SEEK_SHARE * divide_up(c->entry.size, 4000) * 4096 : FIRST_WINDOW);
    return spool_add(&c->entries, buf_slice(&c->entry), err);
}

void seek_collector_init(struct seek_collector *c, const char *temp_dir)
{
    *c = (struct seek_collector){{add_seek_point, FIRST_WINDOW}, {temp_dir, SPOOL_BATCH}};
}

static enum status put_item(void *sink, struct slice item, struct error *err)
{
    return ((struct entry_sink *)sink)->put(sink, item, err);
}

enum status seek_collector_write(const struct seek_collector *c, struct index *ix, struct error *err)
{
    struct bulk bulk = bulk_for(&ix->blocks, PACKING_FULL, 0, &ix->contents.seek_points);
    enum status status = spool_replay(&c->entries, put_item, &bulk.sink, err);

    if (status == OK)
        status = sink_finish(&bulk.sink, err);
    sink_release(&bulk.sink);
    return status;
}

void seek_collector_free(struct seek_collector *c)
{
    spool_free(&c->entries);
    buf_free(&c->entry);
}

static enum status find_seek_point(struct landmarks *l, uint64_t offset, struct seek_point *point,
                                   struct buf *window, struct error *err)
{
    struct index_view *v = (struct index_view *)l;
    const struct index *ix = v->index;
    const enum status status =
        tree_find_place(&v->cursor, &ix->blocks, ix->contents.seek_points, offset, err);

    if (status != OK)
        return status;

    const struct slice entry = v->cursor.entry;
    const size_t size = entry.size >= SEEK_HEAD ? load_le16(entry.data + SEEK_HEAD - 2) : SIZE_MAX;
    if (size > WINDOW_SIZE || place_at(entry.data) > offset || entry.data[SEEK_HEAD - 3] > 7)
        return fail_damaged(&ix->blocks, ix->contents.seek_points.root, "leads to an impossible seek point",
                            err);
    *point = (struct seek_point){
        place_at(entry.data), place_at(entry.data + PLACE_SIZE), entry.data[SEEK_HEAD - 3], {0}};
    if (!size || !window)
        return OK;
    window->size = 0;
    TRY(zstandard_expand(slice_from(entry, SEEK_HEAD), size, window, err));
    point->window = buf_slice(window);
    return OK;
}

static enum status find_checkpoint(struct landmarks *l, uint64_t offset, struct position *found,
                                   struct error *err)
{
    struct index_view *v = (struct index_view *)l;
    const struct position resume = v->index->contents.resume;

    if (offset < resume.offset || !resume.line)
        return map_find(v->index, &v->cursor, offset, found, err);
    *found = resume;
    return OK;
}

void index_view_init(struct index_view *v, const struct index *ix, struct table *table)
{
    *v = (struct index_view){
        {find_seek_point, find_checkpoint, map_stretch(ix)}, index_plain_view(ix, table), ix};
    v->view.landmarks = &v->landmarks;
}

void index_view_free(struct index_view *v)
{
    tree_cursor_free(&v->cursor);
}
