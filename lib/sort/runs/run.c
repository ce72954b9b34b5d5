#include "sort/runs/run.h"

#include <errno.h>
#include <stdlib.h>

#include "block/cache.h"
#include "block/temp.h"

#define MARK_GAP (4 * KIB)
#define PACKED_MARK_GAP (16 * KIB) /* each mark ends a frame, and small frames pack badly */
#define MAX_FRAME (64 * KIB)
#define MARK_SHARE 32   /* marks take at most this fraction of a run */
#define SHARING_PAYS 16 /* front coding must save this fraction of the records */
#define MARK_BUFFER (16 * KIB)
#define LONGEST_MARK (16 * KIB)
#define WRITE_ALIGNMENT (256 * KIB)
#define MAX_WRITE (2 * WRITE_ALIGNMENT + 4 * KIB)
#define SURELY_CACHED (4 * MIB)
#define DIRTY_SHARE 5 /* Linux makes writers wait for the disk once this fraction of the cache is theirs */
#define DIRECT_DESCRIPTORS ((size_t)8) /* for each thread: for its runs and their marks, in two passes */
#define APPENDER_SHARE 16
#define LEAST_APPENDER (256 * KIB) /* smaller direct writes are slower than the cache */
#define GOOD_APPENDER (16 * MIB)

size_t mark_gap(enum framing framing)
{
    return framing <= FRAMING_CHECKSUM ? MARK_GAP : PACKED_MARK_GAP;
}

size_t store_write_size(const struct store *store)
{
    const struct budget *b = &store->budget;

    return MIN(MAX(b->block_size, b->memory / 60) / b->threads, MAX_WRITE);
}

void store_expect(struct store *store, uint64_t bytes)
{
    struct transfer_queue *none = NULL;

    store->expected = MAX(store->expected, bytes);
    if (store->transfers || bytes < SURELY_CACHED)
        return;
    if (!store->cache_room)
        store->cache_room = cache_room();
    if (bytes <= store->cache_room / DIRTY_SHARE)
        return;

    const size_t descriptors =
        DIRECT_DESCRIPTORS * (store->budget.threads + 1) * store->budget.temp_dir_count;
    struct transfer_queue *queue = transfer_queue_open();
    store->has_descriptors = spare_descriptors(descriptors) == descriptors;
    if (!atomic_compare_exchange_strong(&store->transfers, &none, queue))
        transfer_queue_close(queue);
}

void store_free(struct store *store)
{
    transfer_queue_close(store->transfers);
    store->transfers = NULL;
}

size_t store_appender_size(const struct store *store)
{
    const size_t share = store->budget.memory / store->budget.threads / APPENDER_SHARE;

    return store->transfers && store->has_descriptors && share >= LEAST_APPENDER ? MIN(share, GOOD_APPENDER)
                                                                                 : 0;
}

enum status spill_adopt(struct spill **spill, struct file *file, struct error *err)
{
    if (!(*spill = calloc(1, sizeof **spill))) {
        file_close(file);
        return fail_memory(err);
    }
    (*spill)->file = *file;
    (*spill)->users = 1;
    return OK;
}

static void spill_release(struct spill *spill)
{
    if (spill && atomic_fetch_sub(&spill->users, 1) == 1) {
        file_close(&spill->file);
        free(spill);
    }
}

static void extent_free(struct extent *extent, bool give_back)
{
    if (give_back && extent->spill && extent->size)
        temp_release(&extent->spill->file, extent->start, extent->size);
    spill_release(extent->spill);
    pages_free(&extent->memory);
    *extent = (struct extent){0};
}

void run_free(struct run *run, bool give_back)
{
    extent_free(&run->entries, give_back);
    extent_free(&run->marks, give_back);
}

void run_writer_init(struct run_writer *w, struct store *store)
{
    *w = (struct run_writer){
        .store = store, .wanted_framing = store->framing, .weighs_once = store->order.unique};
}

void run_writer_free(struct run_writer *w)
{
    appender_free(&w->appender);
    for (size_t i = 0; i < BUF_COUNT(&w->spills, struct spill *); i++)
        spill_release(BUF_ITEMS(&w->spills, struct spill *)[i]);
    buf_free(&w->spills);
    extent_free(&w->entries.extent, false);
    extent_free(&w->marks.extent, false);
    buf_free(&w->entries.buffer);
    buf_free(&w->marks.buffer);
    buf_free(&w->frames);
}

/* Each writer has files of its own, because writes to one file take turns in the kernel. */
static enum status extent_begin(struct run_writer *w, struct extent *extent, size_t directory, bool for_marks,
                                struct error *err)
{
    const size_t place = 2 * directory + for_marks;
    const struct spill *none = NULL;

    while (BUF_COUNT(&w->spills, struct spill *) <= place && !w->spills.failed)
        buf_add(&w->spills, &none, sizeof(struct spill *));
    TRY(buf_check(&w->spills, err));

    struct spill **spill = BUF_ITEMS(&w->spills, struct spill *) + place;
    if (!*spill) {
        struct file file;
        TRY(temp_open(&file, w->store->budget.temp_dirs[directory], err));
        TRY(spill_adopt(spill, &file, err));
    }
    (*spill)->users++;
    *extent = (struct extent){.spill = *spill, .start = (*spill)->size};
    return OK;
}

static enum status with_advice(enum status status, struct error *err)
{
    if (status == FAILED && (err->code == ENOSPC || err->code == EDQUOT))
        error_append(err, "; -T names another directory, and --compress-temp needs less space");
    return status;
}

static enum status extent_append(struct run_writer *w, struct extent *extent, struct slice bytes,
                                 struct error *err)
{
    if (!bytes.size)
        return OK;
    if (extent->spill) {
        TRY(with_advice(extent == &w->entries.extent && w->appender.queue
                            ? appender_add(&w->appender, bytes, err)
                            : file_write_at(&extent->spill->file, extent->spill->size, bytes, err),
                        err));
        extent->spill->size += bytes.size;
        w->store->temp_bytes += bytes.size;
    } else {
        if (extent->size + bytes.size > extent->memory.size)
            TRY(pages_resize(&extent->memory, extent->size + extent->size / 4 + bytes.size, err));
        memcpy(extent->memory.data + extent->size, bytes.data, bytes.size);
    }
    extent->size += bytes.size;
    return OK;
}

/*
 * Writes most of the buffer. The page cache takes large, aligned writes at much less cost, so a ragged end of
 * up to `most_kept` bytes waits for the next one.
 */
static enum status write_aligned(struct run_writer *w, struct buf *buffer, size_t most_kept,
                                 struct error *err)
{
    const struct spill *spill = w->entries.extent.spill;
    const size_t ragged =
        spill && !w->appender.queue ? (size_t)((spill->size + buffer->size) % WRITE_ALIGNMENT) : 0;
    const size_t kept = ragged < buffer->size && ragged <= most_kept ? ragged : 0;
    const size_t written = buffer->size - kept;

    TRY(buf_check(buffer, err));
    TRY(extent_append(w, &w->entries.extent, (struct slice){buffer->data, written}, err));
    if (kept)
        memmove(buffer->data, buffer->data + written, kept);
    buffer->size = kept;
    return OK;
}

static enum status write_entries(struct run_writer *w, struct slice bytes, struct error *err)
{
    w->unmarked += bytes.size;
    if (!w->framing)
        return extent_append(w, &w->entries.extent, bytes, err);
    while (bytes.size) {
        const struct slice plain = {bytes.data, MIN(bytes.size, MAX(w->buffer_size, MAX_FRAME))};
        const size_t before = w->frames.size;
        TRY(frame_pack(w->framing, &w->store->program, plain, &w->frames, err));
        w->largest = MAX(w->largest, w->frames.size - before + plain.size);
        if (w->frames.size + w->buffer_size >= store_write_size(w->store))
            TRY(write_aligned(w, &w->frames, store_write_size(w->store) / 2, err));
        bytes = slice_from(bytes, plain.size);
    }
    return OK;
}

static enum status flush(struct run_writer *w, struct tape *tape, struct error *err)
{
    const struct slice bytes = buf_slice(&tape->buffer);

    TRY(buf_check(&tape->buffer, err));
    tape->buffer.size = 0;
    return tape == &w->entries ? write_entries(w, bytes, err) : extent_append(w, &tape->extent, bytes, err);
}

static enum status make_room(struct run_writer *w, size_t size, struct error *err)
{
    struct buf *buffer = &w->entries.buffer;
    const size_t before = buffer->size;

    if (w->framing)
        return flush(w, &w->entries, err);
    TRY(write_aligned(w, buffer, w->buffer_size / 2 - MIN(size, w->buffer_size / 2), err));
    w->unmarked += before - buffer->size;
    return OK;
}

static void set_limit(struct run_writer *w)
{
    const size_t size = w->entries.buffer.size;
    const uint64_t unmarked = w->unmarked + size;
    const size_t gap = mark_gap(w->framing);

    w->limit = w->buffer_size;
    if (w->is_at_mark)
        w->limit = 0;
    else if (w->store->with_marks)
        w->limit = MIN(w->limit, size + (unmarked < gap ? gap - unmarked : 0));
}

static enum status reset(struct run_writer *w, enum framing framing, struct error *err)
{
    w->framing = framing;
    w->buffer_size = store_write_size(w->store);
    if (framing && framing != FRAMING_PROGRAM)
        w->buffer_size = MIN(w->buffer_size, MAX_FRAME);
    w->is_front_coded = !w->store->may_descend && w->sharable >= w->weight / SHARING_PAYS;
    w->is_at_mark = false;
    w->unmarked = w->weight = w->marked_weight = w->sharable = w->largest = w->mark_label = 0;
    set_limit(w);
    return buf_reserve(&w->entries.buffer, w->buffer_size) ? OK : fail_memory(err);
}

/* Else the page cache must stand in for the memory that the budget lacks, and may as well keep the runs. */
static bool can_read_directly(const struct store *store)
{
    const uint64_t run_size = store->budget.memory / (store->gathers ? 2 : store->budget.threads + 1);

    return store->expected / run_size * LEAST_DIRECT_READ <= store->budget.memory / 2 / WINDOWS;
}

enum status run_begin(struct run_writer *w, size_t memory, struct error *err)
{
    TRY(reset(w, memory ? FRAMING_NONE : w->wanted_framing, err));
    if (memory)
        return pages_resize(&w->entries.extent.memory, memory, err);

    const size_t directory = atomic_fetch_add(&w->store->next_directory, 1) % w->store->budget.temp_dir_count;
    TRY(extent_begin(w, &w->entries.extent, directory, false, err));
    store_expect(w->store, w->store->temp_bytes);
    if (store_appender_size(w->store) && can_read_directly(w->store)) {
        struct spill *spill = w->entries.extent.spill;
        file_allow_direct(&spill->file, true);
        TRY(appender_begin(&w->appender, w->store->transfers, &spill->file, spill->size,
                           store_appender_size(w->store), err));
    }
    return w->store->with_marks ? extent_begin(w, &w->marks.extent, directory, true, err) : OK;
}

enum status run_begin_in(struct run_writer *w, const struct file *file, struct error *err)
{
    struct file copy;

    TRY(reset(w, w->wanted_framing, err));
    TRY(file_duplicate(&copy, file, err));
    TRY(spill_adopt(&w->entries.extent.spill, &copy, err));
    return extent_begin(w, &w->marks.extent, 0, true, err);
}

enum status run_begin_part(struct run_writer *w, const struct run_writer *whole, struct error *err)
{
    TRY(reset(w, whole->framing, err));
    w->entries.extent.size = w->marks.extent.size = 0;
    w->is_at_mark = w->is_front_coded = whole->is_front_coded;
    w->mark_label = LABEL_EQUAL;
    set_limit(w);
    return OK;
}

static enum status flush_all(struct run_writer *w, struct error *err)
{
    TRY(flush(w, &w->entries, err));
    TRY(write_aligned(w, &w->frames, 0, err));
    return flush(w, &w->marks, err);
}

static void move_marks(const struct extent *marks, uint64_t distance)
{
    for (size_t at = 0; at < marks->size;) {
        uint8_t *mark = marks->memory.data + at;
        const uint32_t header = load_le32(mark);
        const size_t size =
            header >> 8 ? SHORT_HEADER + (header >> 14 & 127) : LONG_HEADER + load_le32(mark + 4);
        store_le64(mark + size, load_le64(mark + size) + distance);
        at += size + MARK_RECORD;
    }
}

enum status run_append(struct run_writer *w, struct run_writer *part, struct error *err)
{
    const struct extent *entries = &part->entries.extent;
    const struct extent *marks = &part->marks.extent;

    TRY(flush_all(part, err));
    TRY(flush_all(w, err));
    move_marks(marks, w->entries.extent.size);
    w->marked_weight = w->weight + part->marked_weight;
    w->weight += part->weight;
    w->sharable += part->sharable;
    w->largest = MAX(w->largest, part->largest);
    w->unmarked = part->unmarked;
    w->mark_label = part->mark_label;
    w->is_at_mark = part->is_at_mark;
    set_limit(w);
    TRY(extent_append(w, &w->marks.extent, (struct slice){marks->memory.data, marks->size}, err));
    return extent_append(w, &w->entries.extent, (struct slice){entries->memory.data, entries->size}, err);
}

static void store_header(struct buf *out, const struct entry *e, bool is_short)
{
    uint8_t header[LONG_HEADER];

    store_le32(header, is_short ? entry_short_header(e) : e->label);
    store_le32(header + 4, e->key_size);
    store_le32(header + 8, e->record_size);
    store_le64(header + 12, e->count);
    buf_add(out, header, is_short ? SHORT_HEADER : LONG_HEADER);
}

void entry_store(struct buf *out, const struct entry *e, struct slice key, struct slice record)
{
    store_header(out, e, entry_is_short(e));
    buf_add_slice(out, key);
    buf_add_slice(out, record);
}

enum status run_mark(struct run_writer *w, const struct entry *e, struct error *err)
{
    const struct slice compared = entry_compared(e, w->store->order);
    const struct entry mark = {NULL, (uint32_t)compared.size, MARK_RECORD, 1, w->mark_label};
    uint8_t record[MARK_RECORD];

    if (compared.size > LONGEST_MARK)
        return OK;

    if (w->framing)
        TRY(flush(w, &w->entries, err));
    store_le64(record, w->entries.extent.size + w->frames.size + w->entries.buffer.size);
    store_le64(record + 8, w->weight - w->marked_weight);
    entry_store(&w->marks.buffer, &mark, compared, (struct slice){record, sizeof record});
    w->unmarked = -(uint64_t)w->entries.buffer.size;
    w->marked_weight = w->weight;
    w->mark_label = LABEL_EQUAL;
    w->is_at_mark = w->is_front_coded;
    set_limit(w);
    return w->marks.buffer.size >= MARK_BUFFER ? flush(w, &w->marks, err) : OK;
}

enum status run_put_apart(struct run_writer *w, const struct entry *e, struct slice key, struct slice record,
                          struct error *err)
{
    const size_t size = LONG_HEADER + key.size + record.size;
    const bool is_short = entry_is_short(e) && !w->is_at_mark;

    w->weight += run_weigh(w, e, key.data);
    w->sharable += is_short ? entry_shared_size(e) : 0;
    w->mark_label = MIN(w->mark_label, e->label);
    w->largest = MAX(w->largest, size);
    w->is_at_mark = false;
    if (is_short && w->is_front_coded) {
        const size_t of_key = MIN(entry_shared_size(e), key.size);
        record = slice_from(record, entry_shared_size(e) - of_key);
        key = slice_from(key, of_key);
    }
    if (w->entries.buffer.size + size > w->buffer_size)
        TRY(make_room(w, size, err));
    store_header(&w->entries.buffer, e, is_short);
    if (size <= w->buffer_size) {
        buf_add_slice(&w->entries.buffer, key);
        buf_add_slice(&w->entries.buffer, record);
    } else {
        TRY(flush(w, &w->entries, err));
        TRY(write_entries(w, key, err));
        TRY(write_entries(w, record, err));
    }
    set_limit(w);
    return OK;
}

enum status run_put_slowly(struct run_writer *w, struct entry e, struct error *err)
{
    const size_t gap = MAX(mark_gap(w->framing), MARK_SHARE * entry_compared(&e, w->store->order).size);

    TRY(run_put_apart(w, &e, entry_key(&e), entry_record(&e), err));
    return w->store->with_marks && w->unmarked + w->entries.buffer.size >= gap ? run_mark(w, &e, err) : OK;
}

static enum status finish_tape(struct run_writer *w, struct tape *tape, struct error *err)
{
    TRY(flush(w, tape, err));
    return tape->extent.memory.data ? pages_resize(&tape->extent.memory, tape->extent.size, err) : OK;
}

enum status run_end(struct run_writer *w, struct run *run, struct error *err)
{
    TRY(finish_tape(w, &w->entries, err));
    TRY(write_aligned(w, &w->frames, 0, err));
    TRY(with_advice(appender_finish(&w->appender, err), err));
    TRY(finish_tape(w, &w->marks, err));
    *run = (struct run){w->entries.extent,
                        w->marks.extent,
                        .weight = w->weight,
                        .largest = w->largest,
                        .is_front_coded = w->is_front_coded,
                        .framing = w->framing};
    w->entries.extent = w->marks.extent = (struct extent){0};
    return OK;
}
