#include "sort/runs/cursor.h"

#include "block/temp.h"

#define RELEASE_STEPS 16
#define MIN_RELEASE (64 * KIB)
#define LONGEST_SHARED ((size_t)LABEL_FAR * COLUMN_SIZE)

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
                         .whole = c->whole,
                         .buffer = c->buffer,
                         .frames = c->frames};
    c->frames.size = 0;
    if (extent->memory.data)
        cursor_read_from(c, extent->memory.data + start);
}

void cursor_read_from(struct cursor *c, const uint8_t *data)
{
    if (c->framing) {
        c->loaded = data;
        return;
    }
    c->at = data;
    c->end = data + (c->stop - c->next);
    c->next = c->stop;
}

void cursor_open(struct cursor *c, const struct store *store, const struct run *run, uint64_t start,
                 uint64_t stop, size_t read_size)
{
    open_extent(c, &run->entries, start, stop, read_size);
    c->is_front_coded = run->is_front_coded;
    c->framing = run->framing;
    c->program = &store->program;
}

void cursor_open_marks(struct cursor *c, const struct run *run, size_t read_size)
{
    open_extent(c, &run->marks, 0, run->marks.size, read_size);
}

void cursor_free(struct cursor *c)
{
    if (c->feed)
        c->feed->close(c->feed);
    buf_free(&c->whole);
    buf_free(&c->buffer);
    buf_free(&c->frames);
}

static enum status fail_bad_run(const struct cursor *c, struct error *err)
{
    return fail(err, "%s: a run is damaged", c->extent->spill ? c->extent->spill->file.name : "memory");
}

static enum status read_into(struct cursor *c, struct buf *to, size_t size, struct error *err)
{
    if (size > c->stop - c->next)
        return fail_bad_run(c, err);
    if (!buf_reserve(to, size))
        return fail_memory(err);
    if (c->loaded) {
        memcpy(to->data + to->size, c->loaded, size);
        c->loaded += size;
    } else {
        TRY(file_read_exactly(&c->extent->spill->file, c->extent->start + c->next, to->data + to->size, size,
                              err));
    }
    to->size += size;
    c->next += size;
    if (c->releases && c->next - c->released >= MAX(c->extent->size / RELEASE_STEPS, MIN_RELEASE)) {
        temp_release(&c->extent->spill->file, c->extent->start, c->next);
        c->released = c->next;
    }
    return OK;
}

/* Makes sure of `size` bytes from the start of the next frame. */
static enum status read_frames(struct cursor *c, size_t size, struct error *err)
{
    const size_t kept = c->frames.size - c->frame_at;

    if (kept >= size)
        return OK;
    if (kept)
        memmove(c->frames.data, c->frames.data + c->frame_at, kept);
    c->frames.size = kept;
    c->frame_at = 0;

    const size_t wanted = (size_t)MIN(c->read_size / 4, kept + c->stop - c->next);
    return read_into(c, &c->frames, MAX(size, wanted) - kept, err);
}

static enum status read_frame(struct cursor *c, struct error *err)
{
    TRY(read_frames(c, FRAME_HEADER, err));
    const size_t size = frame_size(c->frames.data + c->frame_at);
    TRY(read_frames(c, size, err));

    const struct slice frame = {c->frames.data + c->frame_at, size};
    const enum status status = frame_unpack(c->framing, c->program, frame, &c->buffer, err);
    c->frame_at += size;
    return status == END ? fail_bad_run(c, err) : status;
}

/* Keeps the unread bytes and adds more; in one step up to `needed`, if the run is not in frames. */
static enum status refill(struct cursor *c, size_t needed, struct error *err)
{
    const size_t kept = (size_t)(c->end - c->at);
    enum status status;

    if (!c->feed && c->next == c->stop && c->frame_at == c->frames.size)
        return kept ? fail_bad_run(c, err) : END;
    if (kept && c->at != c->buffer.data)
        memmove(c->buffer.data, c->at, kept);
    c->buffer.size = kept;
    c->at = c->end = nothing;
    if (c->feed)
        status = c->feed->fill(c->feed, &c->buffer, err);
    else if (c->framing)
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

/* Returns END, and sets `needed`, if the entry is not all in the buffer. */
static enum status take_long(struct cursor *c, size_t *needed, struct error *err)
{
    const size_t have = (size_t)(c->end - c->at);

    *needed = LONG_HEADER;
    if (have < LONG_HEADER)
        return END;
    c->entry = (struct entry){c->at + LONG_HEADER, load_le32(c->at + 4), load_le32(c->at + 8),
                              load_le64(c->at + 12), c->at[0]};
    *needed += (size_t)c->entry.key_size + c->entry.record_size;
    if (have < *needed)
        return END;
    c->at += *needed;
    if (c->is_front_coded)
        buf_set(&c->whole, (struct slice){c->entry.data, MIN(*needed - LONG_HEADER, LONGEST_SHARED)});
    return buf_check(&c->whole, err);
}

static enum status take_any(struct cursor *c, size_t *needed, struct error *err)
{
    *needed = LONG_HEADER;
    if (c->end - c->at < SHORT_HEADER)
        return END;

    const struct entry e = cursor_header(c);
    const size_t size = (size_t)e.key_size + e.record_size;
    if (!e.count)
        return take_long(c, needed, err);
    *needed = SHORT_HEADER + size;
    if (c->is_front_coded) {
        if (entry_shared_size(&e) > MIN(size, c->whole.capacity))
            return fail_bad_run(c, err);
        c->whole.size = entry_shared_size(&e);
        if (!buf_reserve(&c->whole, size + 1))
            return fail_memory(err);
    }
    return cursor_take_short(c) ? OK : END;
}

enum status cursor_next_slowly(struct cursor *c, struct error *err)
{
    enum status status;
    size_t needed;

    while ((status = take_any(c, &needed, err)) == END && (status = refill(c, needed, err)) == OK)
        continue;
    return status;
}
