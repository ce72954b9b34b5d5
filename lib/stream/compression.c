#include "stream/compression.h"

#include "stream/archive.h"
#include "stream/gzip.h"
#include "stream/zstandard.h"

static const struct {
    const char *name;
    const char *suffix;
    size_t memory;
} kinds[] = {
    [COMPRESSION_NONE] = {"none", "none", 0},        [COMPRESSION_GZIP] = {"gzip", "gz", MIB / 2},
    [COMPRESSION_BZIP2] = {"bzip2", "bz2", 8 * MIB}, [COMPRESSION_XZ] = {"xz", "xz", 10 * MIB},
    [COMPRESSION_ZSTD] = {"zstd", "zst", 2 * MIB},   [COMPRESSION_LZ4] = {"lz4", "lz4", 9 * MIB},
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

/* Parallel compressors start with a skippable frame. */
static bool is_zstd(struct slice s)
{
    return holds(s, 0, "\x28\xb5\x2f\xfd", 4) || (holds(s, 1, "\x2a\x4d\x18", 3) && s.data[0] >> 4 == 5);
}

enum compression compression_of_content(struct slice start)
{
    if (holds(start, 0, "\x1f\x8b", 2))
        return COMPRESSION_GZIP;
    if (is_bzip2(start))
        return COMPRESSION_BZIP2;
    if (holds(start, 0, "\xfd\x37zXZ", 6))
        return COMPRESSION_XZ;
    if (is_zstd(start))
        return COMPRESSION_ZSTD;
    if (holds(start, 0, "\x04\x22\x4d\x18", 4) || holds(start, 0, "\x02\x21\x4c\x18", 4))
        return COMPRESSION_LZ4;
    return COMPRESSION_NONE;
}

enum compression compression_of_path(const char *path)
{
    const char *dot = strrchr(path, '.');

    for (size_t i = COMPRESSION_GZIP; dot && i < COUNT_OF(kinds); i++)
        if (slice_equal_any_case(slice_of(dot + 1), slice_of(kinds[i].suffix)))
            return (enum compression)i;
    return COMPRESSION_NONE;
}

enum status compression_named(const char *name, enum compression *kind, struct error *err)
{
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (!strcmp(name, kinds[i].name) || !strcmp(name, kinds[i].suffix)) {
            *kind = (enum compression)i;
            return OK;
        }
    }
    return fail(err, "unknown compression '%s'; choose gzip, bzip2, xz, zstd, lz4 or none", name);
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
        return zstandard_stream(top, log, err);
    return archive_decompress_stream(top, kind, err);
}

enum status compress_member(enum compression kind, struct slice plain, struct buf *packed, struct error *err)
{
    if (kind == COMPRESSION_GZIP)
        return gzip_compress(plain, packed, err);
    if (kind == COMPRESSION_ZSTD)
        return zstandard_compress(plain, ZSTANDARD_NORMAL, packed, err);
    return archive_compress(kind, plain, packed, err);
}
