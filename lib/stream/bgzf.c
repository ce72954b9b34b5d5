#include "stream/bgzf.h"

#include <libdeflate.h>

#define HEADER_SIZE 18
#define TRAILER_SIZE 8
#define BLOCK_TEXT 0xff00 /* as in bgzip: it fits a block even if it does not compress */
#define MAGIC_AND_FLAGS 4
#define EXTRA_AT 10

/* The block's size less one follows. */
static const uint8_t header[HEADER_SIZE - 2] = {0x1f, 0x8b, 8, 4, 0, 0, 0, 0, 0, 0xff, 6, 0, 'B', 'C', 2, 0};

/* The size of the block that starts so, or 0 if it is none, or has more in its header than ours. */
static size_t block_size(struct slice start)
{
    const bool is_usual = start.size >= HEADER_SIZE && !memcmp(start.data, header, MAGIC_AND_FLAGS) &&
                          !memcmp(start.data + EXTRA_AT, header + EXTRA_AT, sizeof header - EXTRA_AT);

    return is_usual ? (size_t)load_le16(start.data + sizeof header) + 1 : 0;
}

enum status bgzf_narrow(struct stretch *rest, size_t most, uint64_t *last_size, struct error *err)
{
    uint8_t joint[4 + HEADER_SIZE]; /* the end of one block, and the start of the next */
    const uint64_t end = rest->end;
    size_t got;

    rest->end = rest->start;
    TRY(file_read_at(rest->file, rest->end, joint + 4, HEADER_SIZE, &got, err));
    for (size_t size; (size = block_size((struct slice){joint + 4, got})) >= HEADER_SIZE + TRAILER_SIZE;
         got -= 4) {
        TRY(file_read_at(rest->file, rest->end + size - 4, joint, sizeof joint, &got, err));
        if (got < 4 || rest->end + size > end || load_le32(joint) > most - rest->size)
            break;
        rest->end += size;
        rest->size += *last_size = load_le32(joint);
    }
    return OK;
}

static bool add_block(struct libdeflate_compressor *compressor, struct slice text, struct buf *packed)
{
    if (!buf_reserve(packed, LARGEST_BGZF_BLOCK))
        return false;

    uint8_t *block = packed->data + packed->size;
    size_t size = 2;
    if (text.size)
        size = libdeflate_deflate_compress(compressor, text.data, text.size, block + HEADER_SIZE,
                                           LARGEST_BGZF_BLOCK - HEADER_SIZE - TRAILER_SIZE);
    else
        store_le16(block + HEADER_SIZE, 3); /* other programs know the end block by its exact bytes */
    memcpy(block, header, sizeof header);
    store_le16(block + sizeof header, (uint16_t)(HEADER_SIZE + size + TRAILER_SIZE - 1));
    store_le32(block + HEADER_SIZE + size, libdeflate_crc32(0, text.data, text.size));
    store_le32(block + HEADER_SIZE + size + 4, (uint32_t)text.size);
    packed->size += HEADER_SIZE + size + TRAILER_SIZE;
    return size > 0;
}

enum status bgzf_compress(struct slice plain, uint32_t level, struct buf *packed, struct error *err)
{
    struct libdeflate_compressor *compressor = libdeflate_alloc_compressor((int)level);
    bool fine;

    if (!compressor)
        return fail_memory(err);
    do {
        const struct slice text = {plain.data, MIN(plain.size, BLOCK_TEXT)};
        fine = add_block(compressor, text, packed);
        plain = slice_from(plain, text.size);
    } while (fine && plain.size);
    libdeflate_free_compressor(compressor);
    return fine ? OK : fail_memory(err);
}
