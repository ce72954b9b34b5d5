#include "sort/runs/frame.h"

#include "base/hash.h"
#include "block/program.h"
#include "stream/lz4.h"
#include "stream/zstandard.h"

#define CHECKSUM_SIZE 8

/* Returns END, and appends nothing, if this sort does without the program. */
static enum status pack_by_program(struct compress_program *program, struct slice plain, struct buf *packed,
                                   struct error *err)
{
    const size_t start = packed->size;
    enum program_state settled = PROGRAM_UNTRIED;

    if (program->state == PROGRAM_MISSING)
        return END;

    const enum status status = program_filter(program->name, NULL, plain, packed, err);
    TRY(status);
    if (atomic_compare_exchange_strong(&program->state, &settled,
                                       status == OK ? PROGRAM_RUNS : PROGRAM_MISSING) &&
        status == END)
        note("warning: %s; temporary files are not compressed", err->text);
    if (program->state == PROGRAM_RUNS)
        return status == OK ? OK : FAILED;
    packed->size = start;
    return END;
}

static enum status pack(enum framing framing, struct compress_program *program, struct slice plain,
                        struct buf *packed, struct error *err)
{
    uint8_t hash[CHECKSUM_SIZE];

    if (framing == FRAMING_LZ4)
        return lz4_compress_block(plain, packed, err);
    if (framing == FRAMING_ZSTD)
        return zstandard_compress(plain, ZSTANDARD_FAST, packed, err);
    if (framing == FRAMING_PROGRAM) {
        const enum status status = pack_by_program(program, plain, packed, err);
        if (status != END)
            return status;
    }
    store_le64(hash, hash_bytes(plain, 0));
    buf_add(packed, hash, sizeof hash);
    buf_add_slice(packed, plain);
    return OK;
}

enum status frame_pack(enum framing framing, struct compress_program *program, struct slice plain,
                       struct buf *frames, struct error *err)
{
    const uint8_t header[FRAME_HEADER] = {0};
    const size_t start = frames->size;

    buf_add(frames, header, sizeof header);
    TRY(pack(framing, program, plain, frames, err));
    TRY(buf_check(frames, err));
    store_le32(frames->data + start, (uint32_t)(frames->size - start - FRAME_HEADER));
    store_le32(frames->data + start + 4, (uint32_t)plain.size);
    return OK;
}

static enum status unpack_by_program(const char *name, struct slice packed, size_t size, struct buf *plain,
                                     struct error *err)
{
    const size_t before = plain->size;

    if (program_filter(name, "-d", packed, plain, err) != OK)
        return FAILED;
    return plain->size - before == size ? OK
                                        : fail(err, "%s -d did not give back what %s was given", name, name);
}

enum status frame_unpack(enum framing framing, const struct compress_program *program, struct slice frame,
                         struct buf *plain, struct error *err)
{
    const struct slice packed = slice_from(frame, FRAME_HEADER);
    const size_t size = load_le32(frame.data + 4);

    if (framing == FRAMING_LZ4)
        return lz4_expand_block(packed, size, plain, err);
    if (framing == FRAMING_ZSTD) {
        const enum status status = zstandard_expand(packed, size, plain, err);
        return status == OK || plain->failed ? status : END;
    }
    if (framing == FRAMING_PROGRAM && program->state != PROGRAM_MISSING)
        return unpack_by_program(program->name, packed, size, plain, err);
    if (packed.size != CHECKSUM_SIZE + size ||
        load_le64(packed.data) != hash_bytes(slice_from(packed, CHECKSUM_SIZE), 0))
        return END;
    buf_add_slice(plain, slice_from(packed, CHECKSUM_SIZE));
    return buf_check(plain, err);
}
