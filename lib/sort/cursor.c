#include "sort/cursor.h"

#include "base/hash.h"
#include "block/program.h"
#include "block/temp.h"
#include "stream/zstandard.h"

#define RELEASE_STEPS 16
#define MIN_RELEASE (64 * KIB)

static const uint8_t nothing[SLACK];

static void open_extent(struct cursor *c, const struct extent *extent, uint64_t start, uint64_t stop,
                        size_t read_size)
{
    *c = (struct cursor){nothing,
                         nothing,
                         .extent = extent,
                         .next = start,
                         .stop = stop,
                         .released = start,
                         .read_size = read_size,
                         .buffer = c->buffer,
                         .packed = c->packed};
    if (extent && extent->memory.data) {
        c->at = extent->memory.data + start;
        c->end = extent->memory.data + stop;
        c->next = stop;
    }
}

void cursor_open(struct cursor *c, const struct store *store, const struct run *run, uint64_t start,
                 uint64_t stop, size_t read_size)
{
    open_extent(c, &run->entries, start, stop, read_size);
    c->packer = store->compress || store->checksums ? store : NULL;
}

void cursor_open_marks(struct cursor *c, const struct run *run, size_t read_size)
{
    open_extent(c, &run->marks, 0, run->marks.size, read_size);
}

void cursor_open_feed(struct cursor *c, struct feed *feed)
{
    open_extent(c, NULL, 0, 0, 0);
    c->feed = feed;
}

void cursor_free(struct cursor *c)
{
    if (c->feed)
        c->feed->close(c->feed);
    buf_free(&c->buffer);
    buf_free(&c->packed);
}

static enum status fail_bad_run(const struct cursor *c, struct error *err)
{
    return fail(err, "%s: a run is damaged",
                c->extent && c->extent->spill ? c->extent->spill->file.name : "memory");
}

static enum status read_into(struct cursor *c, struct buf *to, size_t size, struct error *err)
{
    if (size > c->stop - c->next)
        return fail_bad_run(c, err);
    if (!buf_reserve(to, size))
        return fail_memory(err);
    TRY(file_read_exactly(&c->extent->spill->file, c->extent->start + c->next, to->data + to->size, size,
                          err));
    to->size += size;
    c->next += size;
    if (c->releases && c->next - c->released >= MAX(c->extent->size / RELEASE_STEPS, MIN_RELEASE)) {
        temp_release(&c->extent->spill->file, c->extent->start, c->next);
        c->released = c->next;
    }
    return OK;
}

static enum status read_frame(struct cursor *c, struct error *err)
{
    const size_t before = c->buffer.size;

    c->packed.size = 0;
    TRY(read_into(c, &c->packed, FRAME_HEADER, err));
    const size_t plain_size = load_le32(c->packed.data + 4);
    TRY(read_into(c, &c->packed, load_le32(c->packed.data), err));

    const struct slice packed = slice_from(buf_slice(&c->packed), FRAME_HEADER);
    if (!c->packer->compress || c->packer->program_state == PROGRAM_MISSING) {
        if (packed.size != 8 + plain_size || load_le64(packed.data) != hash_bytes(slice_from(packed, 8), 0))
            return fail_bad_run(c, err);
        buf_add_slice(&c->buffer, slice_from(packed, 8));
        return buf_check(&c->buffer, err);
    }
    if (!c->packer->program) {
        const enum status status = zstandard_expand(packed, plain_size, &c->buffer, err);
        return status == OK || c->buffer.failed ? status : fail_bad_run(c, err);
    }
    if (program_filter(c->packer->program, "-d", packed, &c->buffer, err) != OK)
        return FAILED;
    if (c->buffer.size - before != plain_size)
        return fail(err, "%s -d did not give back what %s was given", c->packer->program, c->packer->program);
    return OK;
}

/* Keeps the unread bytes and adds more; in one step up to `needed`, if the run is not in frames. */
static enum status refill(struct cursor *c, size_t needed, struct error *err)
{
    const size_t kept = (size_t)(c->end - c->at);
    enum status status;

    if (!c->feed && c->next == c->stop)
        return kept ? fail_bad_run(c, err) : END;
    if (kept && c->at != c->buffer.data)
        memmove(c->buffer.data, c->at, kept);
    c->buffer.size = kept;
    c->at = c->end = nothing;
    if (c->feed)
        status = c->feed->fill(c->feed, &c->buffer, err);
    else if (c->packer)
        status = read_frame(c, err);
    else
        status =
            read_into(c, &c->buffer, (size_t)MIN(MAX(needed, c->read_size) - kept, c->stop - c->next), err);
    if (status == OK) {
        c->at = c->buffer.data;
        c->end = c->at + c->buffer.size;
    }
    return status;
}

enum status cursor_next_slowly(struct cursor *c, struct error *err)
{
    enum status status = OK;

    while (status == OK && !cursor_take_short(c)) {
        const size_t have = (size_t)(c->end - c->at);
        size_t needed = have + LONG_HEADER;
        if (have >= LONG_HEADER && !(c->at[1] & 0x3f)) {
            c->entry = (struct entry){c->at + LONG_HEADER, load_le32(c->at + 4), load_le32(c->at + 8),
                                      load_le64(c->at + 12), c->at[0]};
            needed = (size_t)LONG_HEADER + c->entry.key_size + c->entry.record_size;
            if (needed <= have) {
                c->at += needed;
                break;
            }
        } else if (have >= LONG_HEADER) {
            needed = SHORT_HEADER + (load_le32(c->at) >> 14 & 0x7f) + (load_le32(c->at) >> 21);
        }
        status = refill(c, needed, err);
    }
    return status;
}
