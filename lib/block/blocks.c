#include "block/blocks.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <sched.h>
#include <unistd.h>

#include "base/hash.h"

#define MAGIC "OUTCORE\n"
#define WRITE_STEP (256 * KIB)
#define HEAD_TRIES 4

enum {
    HEAD_VERSION = 8,
    HEAD_BLOCK_SIZE = 12,
    HEAD_COUNT = 16,
    HEAD_ROOT = 24,
    HEAD_CHECKSUM = 32,
    HEAD_SIZE = 40
};
enum { BLOCK_BLOB_SIZE = 8, BLOCK_PART = 12 };

void blocks_set_damaged(const struct blocks *b, uint64_t block, const char *what, struct error *err)
{
    error_set(err, 0, "%s: the index is damaged: block %" PRIu64 " %s", b->file.name, block, what);
    err->code = EBADMSG;
}

static enum status refuse(const struct blocks *b, const char *why, struct error *err)
{
    error_set(err, 0, "%s: %s", b->file.name, why);
    err->code = EBADMSG;
    return FAILED;
}

static uint64_t head_checksum(const uint8_t *head)
{
    return hash_bytes((struct slice){head, HEAD_CHECKSUM}, 0);
}

/* A read can overlap a commit and see half of it, so a bad checksum is believed only if it stays. */
static enum status read_head(const struct blocks *b, uint8_t *head, struct error *err)
{
    for (uint32_t tries = 0; tries < HEAD_TRIES; tries++) {
        size_t got;
        TRY(file_read_at(&b->file, 0, head, HEAD_SIZE, &got, err));
        if (memcmp(head, MAGIC, MIN(got, HEAD_VERSION)) != 0)
            return refuse(b, "not an outcore index", err);
        if (got < HEAD_SIZE)
            return refuse(b, "the index is cut short", err);
        if (load_le32(head + HEAD_VERSION) > BLOCKS_VERSION)
            return refuse(b, "the index has a later format version than this outcore reads", err);
        if (load_le64(head + HEAD_CHECKSUM) == head_checksum(head))
            return OK;
        sched_yield();
    }
    return fail_damaged(b, 0, "has a wrong checksum", err);
}

enum status blocks_open(struct blocks *b, const char *path, bool writable, struct error *err)
{
    uint8_t head[HEAD_SIZE];
    struct stat info;

    *b = (struct blocks){0};
    TRY(file_open_with(&b->file, path, (writable ? O_RDWR : O_RDONLY) | O_NONBLOCK, err));
    TRY(read_head(b, head, err));
    TRY(file_stat(&b->file, &info, err));
    b->version = load_le32(head + HEAD_VERSION);
    b->size = load_le32(head + HEAD_BLOCK_SIZE);
    b->count = b->committed = load_le64(head + HEAD_COUNT);
    b->root = load_le64(head + HEAD_ROOT);
    if (b->size < SMALLEST_BLOCK || b->size > LARGEST_BLOCK)
        return fail_damaged(b, 0, "gives an impossible block size", err);
    return b->count <= (uint64_t)info.st_size / b->size ? OK : refuse(b, "the index is cut short", err);
}

enum status blocks_create(struct blocks *b, const struct file *empty, size_t size, struct error *err)
{
    *b = (struct blocks){.size = size, .count = 1};
    return file_duplicate(&b->file, empty, err);
}

void blocks_close(struct blocks *b)
{
    if (b->committed && b->count > b->committed && ftruncate(b->file.fd, (off_t)(b->committed * b->size)))
        note("%s: unused blocks stay at its end", b->file.name);
    file_close(&b->file);
    buf_free(&b->pending);
    *b = (struct blocks){0};
}

static enum status flush(struct blocks *b, struct error *err)
{
    const struct slice bytes = buf_slice(&b->pending);

    b->pending.size = 0;
    return file_write_at(&b->file, b->count * b->size - bytes.size, bytes, err);
}

enum status blocks_flush(struct blocks *b, struct error *err)
{
    TRY(flush(b, err));
    buf_free(&b->pending);
    return OK;
}

enum status blocks_commit(struct blocks *b, uint64_t root, bool sync, struct error *err)
{
    uint8_t head[HEAD_SIZE] = MAGIC;

    TRY(blocks_flush(b, err));
    if (sync)
        TRY(file_sync(&b->file, err));
    store_le32(head + HEAD_VERSION, BLOCKS_VERSION);
    store_le32(head + HEAD_BLOCK_SIZE, (uint32_t)b->size);
    store_le64(head + HEAD_COUNT, b->count);
    store_le64(head + HEAD_ROOT, root);
    store_le64(head + HEAD_CHECKSUM, head_checksum(head));
    TRY(file_write_at(&b->file, 0, (struct slice){head, sizeof head}, err));
    b->root = root;
    b->committed = b->count;
    return OK;
}

/* Seeded with the number, so that a block in the wrong place does not pass. */
static uint64_t block_checksum(const struct blocks *b, const uint8_t *block, uint64_t number)
{
    return hash_bytes((struct slice){block + BLOCK_BLOB_SIZE, b->size - BLOCK_BLOB_SIZE}, number);
}

enum status blob_write(struct blocks *b, struct slice bytes, uint64_t *block, struct error *err)
{
    const uint64_t parts = blob_blocks(b, bytes.size);

    if (bytes.size > UINT32_MAX)
        return fail(err, "%s: a node would take more than 4 GiB", b->file.name);
    *block = b->count;
    for (uint32_t part = 0; part < parts; part++) {
        const size_t start = part * blocks_capacity(b);
        const size_t size = MIN(bytes.size - start, blocks_capacity(b));
        if (!buf_reserve(&b->pending, b->size))
            return fail_memory(err);
        uint8_t *to = b->pending.data + b->pending.size;
        store_le32(to + BLOCK_BLOB_SIZE, (uint32_t)bytes.size);
        store_le32(to + BLOCK_PART, part);
        if (size)
            memcpy(to + BLOCK_HEADER, bytes.data + start, size);
        memset(to + BLOCK_HEADER + size, 0, blocks_capacity(b) - size);
        store_le64(to, block_checksum(b, to, b->count++));
        b->pending.size += b->size;
        if (b->pending.size >= WRITE_STEP)
            TRY(flush(b, err));
    }
    return OK;
}

/* Reads blocks to behind the contents of `to`, without adding them. */
static enum status read_blocks(const struct blocks *b, uint64_t first, uint64_t count, struct buf *to,
                               struct error *err)
{
    if (!first || first >= b->count || count > b->count - first)
        return fail_damaged(b, first, "is referred to but is not there", err);
    if (!buf_reserve(to, (size_t)count * b->size))
        return fail_memory(err);

    uint8_t *block = to->data + to->size;
    const uint64_t first_pending = b->count - b->pending.size / b->size;
    const uint64_t written = MIN(count, first_pending - MIN(first, first_pending));
    TRY(file_read_exactly(&b->file, first * b->size, block, (size_t)written * b->size, err));
    if (written < count)
        memcpy(block + written * b->size, b->pending.data + (first + written - first_pending) * b->size,
               (size_t)(count - written) * b->size);
    for (uint64_t number = first; number < first + count; number++, block += b->size) {
        if (load_le64(block) != block_checksum(b, block, number))
            return fail_damaged(b, number, "has a wrong checksum", err);
        if (b->log && b->log->explains)
            note("read block %" PRIu64 " of %s", number, b->file.name);
    }
    if (b->log)
        b->log->reads += count;
    return OK;
}

/* The first block has been read. */
static enum status read_rest(const struct blocks *b, uint64_t first, struct buf *bytes, struct error *err)
{
    const size_t size = load_le32(bytes->data + BLOCK_BLOB_SIZE);
    const uint64_t parts = blob_blocks(b, size);

    if (load_le32(bytes->data + BLOCK_PART))
        return fail_damaged(b, first, "should start a node", err);
    bytes->size = b->size;
    if (parts > 1)
        TRY(read_blocks(b, first + 1, parts - 1, bytes, err));
    for (size_t part = 0; part < parts; part++) {
        const uint8_t *block = bytes->data + part * b->size;
        if (load_le32(block + BLOCK_PART) != part || load_le32(block + BLOCK_BLOB_SIZE) != size)
            return fail_damaged(b, first + part, "should continue a node", err);
        memmove(bytes->data + part * blocks_capacity(b), block + BLOCK_HEADER, blocks_capacity(b));
    }
    bytes->size = size;
    return OK;
}

enum status blob_read(const struct blocks *b, uint64_t block, struct buf *bytes, struct error *err)
{
    bytes->size = 0;
    TRY(read_blocks(b, block, 1, bytes, err));
    return read_rest(b, block, bytes, err);
}

enum status blob_read_part(const struct blocks *b, uint64_t block, uint64_t start, size_t size,
                           struct buf *scratch, struct slice *part, struct error *err)
{
    const size_t capacity = blocks_capacity(b);
    const uint64_t first = start / capacity;
    const uint64_t count = divide_up(start + MAX(size, 1), capacity) - first;

    scratch->size = 0;
    TRY(read_blocks(b, block + first, count, scratch, err));
    for (size_t i = 0; i < count; i++) {
        const uint8_t *one = scratch->data + i * b->size;
        if (load_le32(one + BLOCK_PART) != first + i || load_le32(one + BLOCK_BLOB_SIZE) < start + size)
            return fail_damaged(b, block + first + i, "should continue a node", err);
        if (i)
            memmove(scratch->data + BLOCK_HEADER + i * capacity, one + BLOCK_HEADER, capacity);
    }
    *part = (struct slice){scratch->data + BLOCK_HEADER + start % capacity, size};
    return OK;
}

enum status blob_read_around(const struct blocks *b, uint64_t *block, struct buf *bytes, struct error *err)
{
    bytes->size = 0;
    TRY(read_blocks(b, *block, 1, bytes, err));

    const uint32_t part = load_le32(bytes->data + BLOCK_PART);
    *block -= part;
    return part ? blob_read(b, *block, bytes, err) : read_rest(b, *block, bytes, err);
}

enum status blocks_verify(const struct blocks *b, struct error *err)
{
    const uint64_t step = MAX(WRITE_STEP / b->size, 1);
    struct buf bytes = {0};
    enum status status = file_read_into(&b->file, 0, b->size, &bytes, err);

    for (size_t i = HEAD_SIZE; status == OK && i < b->size; i++)
        if (bytes.data[i])
            status = fail_damaged(b, 0, "should end in zeros", err);
    bytes.size = 0;
    for (uint64_t block = 1; status == OK && block < b->count; block += step)
        status = read_blocks(b, block, MIN(step, b->count - block), &bytes, err);
    buf_free(&bytes);
    return status;
}
