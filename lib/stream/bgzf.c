#include "stream/bgzf.h"

#include <libdeflate.h>

#define HEADER_SIZE 18
#define TRAILER_SIZE 8
#define BLOCK_TEXT 0xff00 /* as in bgzip: it fits a block even if it does not compress */
#define LARGEST_BGZF_BLOCK (64 * KIB)

/* The block's size less one follows. */
static const uint8_t header[HEADER_SIZE - 2] = {0x1f, 0x8b, 8, 4, 0, 0, 0, 0, 0, 0xff, 6, 0, 'B', 'C', 2, 0};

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
