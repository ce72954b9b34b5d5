#include "index/kinds/lists.h"

#include "base/wire.h"
#include "index/kinds/postings.h"
#include "index/kinds/set.h"
#include "tree/edit.h"

#define FEW 16 /* numbers take less room than any bitmap */
#define LARGEST_INLINE ((size_t)1024)
#define NUMBERS_AT_ONCE 4096
#define WORTH_PACKING 128 /* bytes of a posting */

/* The byte that starts a body. */
enum { BODY_NUMBERS, BODY_BITMAP, BODY_BLOB };

/* Turns sorted postings into entries. */
struct list_writer {
    struct entry_sink sink; /* leads to the bulk load or to the editor */
    struct index *index;
    struct editor editor;
    struct tree old; /* for an update: the dictionary before it */
    struct buf key;
    uint64_t segment_start;
    struct buf numbers; /* uint32_t, not yet in the bitmap */
    struct bitmap *bitmap;
    struct tree_cursor cursor;
    struct buf entry;
    struct buf stored;
    struct entry_sink *to; /* for a packer, which has no dictionary */
};

static enum status fail_bad_list(const struct index *ix, struct error *err)
{
    return fail_damaged(&ix->blocks, ix->contents.entries.root, "leads to an impossible list", err);
}

enum status list_parse(const struct index *ix, struct slice entry, struct list *list, struct error *err)
{
    if (entry.size <= (size_t)load_le16(entry.data + entry.size - POSTING_TAIL) + POSTING_TAIL + PLACE_SIZE)
        return fail_bad_list(ix, err);

    const struct slice rest = posting_numbers(entry);
    const struct slice head = slice_between(entry.data, rest.data);
    struct wire w = wire_of(rest);
    *list =
        (struct list){entry_head(head), entry_place(head), wire_number_up_to(&w, ix->recipe.segment), {0}};
    list->body = slice_between(w.at, w.end);
    return list->count && list->body.size ? OK : fail_bad_list(ix, err);
}

static enum status load_numbers(const struct index *ix, const struct list *list, struct bitmap **bitmap,
                                struct error *err)
{
    struct wire w = wire_of(slice_from(list->body, 1));
    uint64_t number = list->first % ix->recipe.segment;
    uint32_t numbers[FEW];

    for (size_t i = 0; i < MIN(list->count, FEW); i++) {
        number += i ? wire_number_up_to(&w, UINT32_MAX) : 0;
        numbers[i] = (uint32_t)number;
    }
    if (w.failed || list->count > FEW || number >= ix->recipe.segment)
        return fail_bad_list(ix, err);
    if (!*bitmap)
        TRY(bitmap_new(bitmap, err));
    return bitmap_add(*bitmap, numbers, (size_t)list->count, err);
}

static enum status load_bitmap(const struct index *ix, const struct list *list, struct bitmap **loaded,
                               uint64_t *blocks, struct error *err)
{
    struct wire w = wire_of(slice_from(list->body, 1));
    struct buf blob = {0}; /* freed at once, so that the next bitmap can have its pages */
    enum status status =
        list->body.data[0] == BODY_BLOB ? blob_read(&ix->blocks, wire_number(&w), &blob, err) : OK;

    if (status == OK)
        status = bitmap_load(loaded, blob.data ? buf_slice(&blob) : slice_from(list->body, 1), err);
    *blocks += blob.data ? blob_blocks(&ix->blocks, blob.size) : 0;
    buf_free(&blob);
    TRY(status);
    if (status == END || bitmap_count(*loaded) != list->count ||
        bitmap_first(*loaded) != list->first % ix->recipe.segment ||
        bitmap_last(*loaded) >= ix->recipe.segment)
        return fail_bad_list(ix, err);
    return OK;
}

/* Adds the blocks that it reads to `*blocks`. */
static enum status load_counting(const struct index *ix, const struct list *list, struct bitmap **bitmap,
                                 uint64_t *blocks, struct error *err)
{
    struct bitmap *loaded = NULL;

    if (list->body.data[0] == BODY_NUMBERS)
        return load_numbers(ix, list, bitmap, err);
    if (!*bitmap)
        return load_bitmap(ix, list, bitmap, blocks, err);

    enum status status = load_bitmap(ix, list, &loaded, blocks, err);
    if (status == OK)
        status = bitmap_combine(*bitmap, BITMAP_OR, loaded, err);
    bitmap_free(&loaded);
    return status;
}

enum status list_load(const struct index *ix, const struct list *list, struct bitmap **bitmap,
                      struct error *err)
{
    return load_counting(ix, list, bitmap, &(uint64_t){0}, err);
}

static enum status move_to_bitmap(struct list_writer *w, struct error *err)
{
    const size_t count = BUF_COUNT(&w->numbers, uint32_t);

    TRY(buf_check(&w->numbers, err));
    if (!w->bitmap)
        TRY(bitmap_new(&w->bitmap, err));
    w->numbers.size = 0;
    return bitmap_add(w->bitmap, BUF_ITEMS(&w->numbers, uint32_t), count, err);
}

static enum status add_bitmap(struct list_writer *w, struct error *err)
{
    struct blocks *blocks = &w->index->blocks;
    uint64_t block;

    w->stored.size = 0;
    TRY(bitmap_store(w->bitmap, &w->stored, err));
    if (w->stored.size <= MIN(blocks_capacity(blocks) / 4, LARGEST_INLINE)) {
        buf_add_byte(&w->entry, BODY_BITMAP);
        buf_add_slice(&w->entry, buf_slice(&w->stored));
        return OK;
    }
    TRY(blob_write(blocks, buf_slice(&w->stored), &block, err));
    buf_add_byte(&w->entry, BODY_BLOB);
    wire_add_number(&w->entry, block);
    return OK;
}

/* Makes an entry of the numbers collected, if there are any. */
static enum status write_list(struct list_writer *w, struct error *err)
{
    uint8_t tail[POSTING_TAIL];

    if (w->bitmap || BUF_COUNT(&w->numbers, uint32_t) > FEW)
        TRY(move_to_bitmap(w, err));

    const uint64_t count = w->bitmap ? bitmap_count(w->bitmap) : BUF_COUNT(&w->numbers, uint32_t);
    if (w->bitmap && count <= FEW) {
        if (!buf_reserve(&w->numbers, FEW * sizeof(uint32_t)))
            return fail_memory(err);
        bitmap_export(w->bitmap, BUF_ITEMS(&w->numbers, uint32_t));
        bitmap_free(&w->bitmap);
    }
    if (!count)
        return OK;

    const uint32_t *numbers = BUF_ITEMS(&w->numbers, uint32_t);
    buf_set(&w->entry, buf_slice(&w->key));
    place_add(&w->entry, w->segment_start + (w->bitmap ? bitmap_first(w->bitmap) : numbers[0]));
    const size_t start = w->entry.size;
    wire_add_number(&w->entry, count);
    if (w->bitmap)
        TRY(add_bitmap(w, err));
    for (size_t i = 0; !w->bitmap && i < count; i++)
        wire_add_number(&w->entry, i ? numbers[i] - numbers[i - 1] : BODY_NUMBERS);
    store_le16(tail, (uint16_t)(w->entry.size - start));
    buf_add(&w->entry, tail, sizeof tail);
    bitmap_free(&w->bitmap);
    w->numbers.size = 0;
    TRY(buf_check(&w->entry, err));
    w->index->contents.longest = MAX(w->index->contents.longest, w->entry.size);
    w->index->contents.counts[CLASS_PRESENT] += !w->old.levels;
    return w->sink.out->put(w->sink.out, buf_slice(&w->entry), err);
}

/* Moves the key's last lists in this segment from the dictionary to the bitmap: one, or all short ones. */
static enum status absorb(struct list_writer *w, bool only_one, struct error *err)
{
    struct index *ix = w->index;
    struct list list;
    enum status status;

    buf_set(&w->entry, buf_slice(&w->key));
    place_add(&w->entry, w->segment_start);
    buf_set(&w->stored, buf_slice(&w->key));
    place_add(&w->stored, w->segment_start + ix->recipe.segment);
    TRY(buf_check(&w->entry, err));
    TRY(buf_check(&w->stored, err));
    TRY(move_to_bitmap(w, err));
    tree_cursor_start(&w->cursor, &ix->blocks, w->old,
                      (struct bounds){buf_slice(&w->entry), buf_slice(&w->stored)}, true);
    while ((status = tree_cursor_next(&w->cursor, err)) == OK) {
        TRY(list_parse(ix, w->cursor.entry, &list, err));
        if (!only_one && list.count > MAX(2 * bitmap_count(w->bitmap), FEW))
            break;
        TRY(load_counting(ix, &list, &w->bitmap, &ix->contents.dead, err));
        TRY(editor_change(&w->editor, w->cursor.entry, false, err));
        if (only_one)
            break;
    }
    return status == FAILED ? FAILED : OK;
}

/* A packer passes on a key, the start of a segment and a bitmap. */
static enum status pass_on_list(struct list_writer *w, struct error *err)
{
    if (!w->bitmap && !w->numbers.size)
        return OK;
    TRY(move_to_bitmap(w, err));
    w->entry.size = 0;
    wire_add_string(&w->entry, buf_slice(&w->key));
    wire_add_number(&w->entry, w->segment_start);
    TRY(bitmap_store(w->bitmap, &w->entry, err));
    bitmap_free(&w->bitmap);
    TRY(buf_check(&w->entry, err));
    return w->to->put_packed(w->to, buf_slice(&w->entry), err);
}

static enum status end_list(struct entry_sink *o, struct error *err)
{
    struct list_writer *w = (struct list_writer *)o;

    TRY(buf_check(&w->key, err));
    TRY(buf_check(&w->numbers, err));
    if (w->old.levels && (w->bitmap || w->numbers.size))
        TRY(absorb(w, false, err));
    return w->to ? pass_on_list(w, err) : write_list(w, err);
}

static enum status put(struct entry_sink *o, struct slice posting, struct error *err)
{
    struct list_writer *w = (struct list_writer *)o;
    const struct slice numbers = posting_numbers(posting);
    const struct slice key = slice_between(posting.data, numbers.data);
    const uint64_t segment = w->index->recipe.segment;
    uint64_t number = 0;

    if (!slice_equal(key, buf_slice(&w->key))) {
        TRY(end_list(o, err));
        buf_set(&w->key, key);
    }
    if (w->to && numbers.size < WORTH_PACKING && !w->bitmap && !w->numbers.size)
        return w->to->put(w->to, posting, err);
    if (!buf_reserve(&w->numbers, numbers.size * sizeof(uint32_t)))
        return fail_memory(err);

    uint32_t *taken = BUF_ITEMS(&w->numbers, uint32_t);
    size_t count = BUF_COUNT(&w->numbers, uint32_t);
    for (struct wire rest = wire_of(numbers); wire_has_more(&rest);) {
        number += wire_number(&rest);
        if (UNLIKELY(number - w->segment_start >= segment)) {
            w->numbers.size = count * sizeof *taken;
            TRY(end_list(o, err));
            w->segment_start = segment_start_of(w->index, number);
            taken = BUF_ITEMS(&w->numbers, uint32_t);
            count = 0;
        }
        taken[count] = (uint32_t)(number - w->segment_start);
        count += !count || taken[count - 1] != taken[count];
    }
    w->numbers.size = count * sizeof *taken;
    return count >= NUMBERS_AT_ONCE ? move_to_bitmap(w, err) : OK;
}

static enum status put_packed(struct entry_sink *o, struct slice packed, struct error *err)
{
    struct list_writer *w = (struct list_writer *)o;
    struct wire rest = wire_of(packed);
    const struct slice key = wire_string(&rest);
    const uint64_t segment_start = wire_number(&rest);
    struct bitmap *more = NULL;

    if (!slice_equal(key, buf_slice(&w->key)) || segment_start != w->segment_start) {
        TRY(end_list(o, err));
        buf_set(&w->key, key);
        w->segment_start = segment_start;
    }
    TRY(move_to_bitmap(w, err));

    enum status status = bitmap_load(&more, slice_between(rest.at, rest.end), err);
    if (status == OK)
        status = bitmap_combine(w->bitmap, BITMAP_OR, more, err);
    bitmap_free(&more);
    return status == END ? fail_bad_list(w->index, err) : status;
}

/* What is retracted is one record or one block, so each key has one number. */
static enum status retract(struct entry_sink *o, struct slice posting, struct error *err)
{
    struct list_writer *w = (struct list_writer *)o;
    struct wire numbers = wire_of(posting_numbers(posting));
    const struct slice key = slice_between(posting.data, numbers.at);
    const uint64_t number = wire_number(&numbers);

    if (slice_equal(key, buf_slice(&w->key)))
        return OK;
    buf_set(&w->key, key);
    TRY(buf_check(&w->key, err));
    w->segment_start = segment_start_of(w->index, number);
    TRY(absorb(w, true, err));
    TRY(bitmap_remove_from(w->bitmap, (uint32_t)(number - w->segment_start), err));
    return write_list(w, err);
}

static void release(struct entry_sink *o)
{
    struct list_writer *w = (struct list_writer *)o;

    sink_release(&w->editor.sink);
    buf_free(&w->key);
    buf_free(&w->numbers);
    bitmap_free(&w->bitmap);
    tree_cursor_free(&w->cursor);
    buf_free(&w->entry);
    buf_free(&w->stored);
}

static enum status open_packer(const struct entry_sink *o, struct entry_sink *to, struct entry_sink **packer,
                               struct error *err)
{
    const struct list_writer w = {{put, end_list, release}, ((const struct list_writer *)o)->index, .to = to};

    return sink_open(packer, &w, sizeof w, err);
}

enum status lists_open_builder(struct index *ix, const struct build_context *context,
                               struct entry_sink **sink, struct error *err)
{
    const struct list_writer w = {{put, end_list, release, NULL, open_packer, put_packed}, ix};

    TRY(set_open_builder(ix, context, sink, err));
    return sink_push(sink, &w, sizeof w, err);
}

enum status lists_open_editor(struct index *ix, bool inserts, struct entry_sink **sink, struct error *err)
{
    struct contents *k = &ix->contents;
    const struct list_writer w = {{inserts ? put : retract, end_list, release},
                                  ix,
                                  .editor = editor_for(&ix->blocks, &k->entries, 0, &k->dead),
                                  k->entries};

    TRY(sink_open(sink, &w, sizeof w, err));
    (*sink)->out = &((struct list_writer *)*sink)->editor.sink;
    return OK;
}
