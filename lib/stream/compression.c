#include "stream/compression.h"

#include <inttypes.h>

#include "stream/archives/archive.h"
#include "stream/gzip.h"
#include "stream/lz4.h"
#include "stream/zstandard.h"

#define SKIPPABLE_HEADER 8

static const struct {
    const char *name;
    const char *suffix;
    uint32_t usual_level;
    uint32_t highest_level;
    uint16_t mebibytes[19]; /* of working memory at each level from 1; 0 stands for the same as before */
} kinds[] = {
    [COMPRESSION_NONE] = {"none", "none"},
    [COMPRESSION_GZIP] = {"gzip", "gz", 4, 12, {1, [9] = 9}},
    [COMPRESSION_BZIP2] = {"bzip2", "bz2", 9, 9, {8}},
    /* Its own usual level is 6, whose long window is of no use within one buffer. */
    [COMPRESSION_XZ] = {"xz", "xz", 1, 9, {10, 18, 33, 49, 95, 95, 187, 371, 675}},
    [COMPRESSION_ZSTD] = {"zstd", "zst", 3, 19, {2, [3] = 4, [4] = 5, [6] = 8, [8] = 14, [12] = 19}},
    [COMPRESSION_LZ4] = {"lz4", "lz4", 1, 12, {2}},
    [COMPRESSION_ZIP] = {"zip", "zip", 6, 9, {1}},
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

size_t codec_memory(struct codec codec)
{
    size_t mebibytes = 0;

    for (uint32_t i = 0; i < codec.level; i++)
        mebibytes = MAX(mebibytes, kinds[codec.kind].mebibytes[i]);
    return mebibytes * MIB;
}

size_t codec_extra_memory(struct codec codec)
{
    const size_t usual = codec_memory((struct codec){codec.kind, kinds[codec.kind].usual_level});

    return codec_memory(codec) - MIN(usual, codec_memory(codec));
}

enum status codec_choose(struct codec *codec, enum compression kind, uint64_t level, size_t memory,
                         struct error *err)
{
    *codec = (struct codec){kind, kinds[kind].usual_level};
    if (!level)
        return OK;
    if (kind == COMPRESSION_NONE)
        return fail(err,
                    "--compress-level needs --compress-output, or an -o file whose suffix names a format");
    if (level > kinds[kind].highest_level)
        return fail(err, "--compress-level: %s has levels from 1 to %" PRIu32, kinds[kind].name,
                    kinds[kind].highest_level);
    codec->level = (uint32_t)level;
    if (codec_extra_memory(*codec) && codec_memory(*codec) > memory / 2)
        return fail(err, "--compress-level: %s at level %" PRIu32 " needs -S %zuM or more", kinds[kind].name,
                    codec->level, 2 * codec_memory(*codec) / MIB);
    return OK;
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

enum status compress_member(struct codec codec, struct slice plain, struct buf *packed, struct error *err)
{
    if (codec.kind == COMPRESSION_GZIP)
        return bgzf_compress(plain, codec.level, packed, err);
    if (codec.kind == COMPRESSION_ZSTD)
        return zstandard_compress(plain, codec.level, packed, err);
    if (codec.kind == COMPRESSION_LZ4)
        return lz4_compress(plain, codec.level, packed, err);
    return archive_compress(codec, plain, packed, err);
}

struct slice path_without_compression(const char *path)
{
    const char *dot = compression_of_path(path) == COMPRESSION_NONE ? NULL : strrchr(path, '.');

    return (struct slice){(const uint8_t *)path, dot ? (size_t)(dot - path) : strlen(path)};
}
