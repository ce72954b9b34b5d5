#include "stream/compression.h"

#include "stream/archive.h"
#include "stream/bgzf.h"
#include "stream/gzip.h"
#include "stream/lz4.h"
#include "stream/zstandard.h"

#define SKIPPABLE_HEADER 8

static const struct {
    const char *name;
    const char *suffix;
    size_t memory;
} kinds[] = {
    [COMPRESSION_NONE] = {"none", "none", 0},        [COMPRESSION_GZIP] = {"gzip", "gz", MIB / 2},
    [COMPRESSION_BZIP2] = {"bzip2", "bz2", 8 * MIB}, [COMPRESSION_XZ] = {"xz", "xz", 10 * MIB},
    [COMPRESSION_ZSTD] = {"zstd", "zst", 2 * MIB},   [COMPRESSION_LZ4] = {"lz4", "lz4", 2 * MIB},
    [COMPRESSION_ZIP] = {"zip", "zip", MIB / 2},
};

static bool holds(struct slice s, size_t at, const char *magic, size_t size)
{
    return s.size >= at + size && !memcmp(s.data + at, magic, size);
}

/* Text can start with "BZh9", so the mark of a first block or of the end must follow. */
static bool is_bzip2(struct slice s)
{
    return holds(s, 0, "BZh", 3) && (holds(s, 4, "1AY&SY", 6) || holds(s, 4, "\x17\x72\x45\x38\x50\x90", 6));
}

enum compression compression_of_content(struct slice start)
{
    if (holds(start, 0, "\x1f\x8b", 2))
        return COMPRESSION_GZIP;
    if (is_bzip2(start))
        return COMPRESSION_BZIP2;
    if (holds(start, 0, "\xfd\x37zXZ", 6))
        return COMPRESSION_XZ;
    if (holds(start, 0, "\x28\xb5\x2f\xfd", 4))
        return COMPRESSION_ZSTD;
    if (is_lz4(start))
        return COMPRESSION_LZ4;
    return COMPRESSION_NONE;
}

enum status compression_of_stream(struct stream *s, enum compression *kind, uint64_t *skipped,
                                  struct error *err)
{
    struct slice start;

    *skipped = 0;
    TRY(stream_peek(s, MAGIC_SIZE, &start, err));
    while (is_skippable_frame(start)) {
        const uint64_t size =
            SKIPPABLE_HEADER + (uint64_t)(start.size < SKIPPABLE_HEADER ? 0 : load_le32(start.data + 4));
        TRY(stream_discard(s, size - 1, err));
        TRY(stream_peek(s, 1 + MAGIC_SIZE, &start, err));
        if (!start.size)
            return fail(err, "%s: the zstd or lz4 data is cut short", s->name);
        stream_skip(s, 1);
        start = slice_from(start, 1);
        *skipped += size;
    }
    *kind = *skipped && !is_lz4(start) ? COMPRESSION_ZSTD : compression_of_content(start);
    return OK;
}

enum compression compression_of_path(const char *path)
{
    const char *dot = strrchr(path, '.');

    for (size_t i = COMPRESSION_GZIP; dot && i < COMPRESSION_ZIP; i++)
        if (slice_equal_any_case(slice_of(dot + 1), slice_of(kinds[i].suffix)))
            return (enum compression)i;
    return COMPRESSION_NONE;
}

bool is_zip_path(const char *path)
{
    const char *dot = strrchr(path, '.');

    return dot && slice_equal_any_case(slice_of(dot), slice_of(".zip"));
}

enum status compression_named(const char *name, enum compression *kind, struct error *err)
{
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (!strcmp(name, kinds[i].name) || !strcmp(name, kinds[i].suffix)) {
            *kind = (enum compression)i;
            return OK;
        }
    }
    return fail(err, "unknown compression '%s'; choose gzip, bzip2, xz, zstd, lz4, zip or none", name);
}

const char *compression_name(enum compression kind)
{
    return kinds[kind].name;
}

size_t compression_memory(enum compression kind)
{
    return kinds[kind].memory;
}

enum status decompress_stream(struct stream **top, enum compression kind, const struct seek_point *start,
                              struct seek_log *log, struct error *err)
{
    if (kind == COMPRESSION_GZIP)
        return gzip_stream(top, start, log, err);
    if (kind == COMPRESSION_ZSTD)
        return zstandard_stream(top, start, log, err);
    if (kind == COMPRESSION_LZ4)
        return lz4_stream(top, err);
    return archive_decompress_stream(top, kind, err);
}

enum status compress_member(enum compression kind, struct slice plain, struct buf *packed, struct error *err)
{
    if (kind == COMPRESSION_GZIP)
        return bgzf_compress(plain, 4, packed, err);
    if (kind == COMPRESSION_ZSTD)
        return zstandard_compress(plain, ZSTANDARD_NORMAL, packed, err);
    if (kind == COMPRESSION_LZ4)
        return lz4_compress(plain, packed, err);
    return archive_compress(kind, plain, packed, err);
}
