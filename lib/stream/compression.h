/* The compressed formats: how to know them, read them and write them. */
#ifndef STREAM_COMPRESSION_H
#define STREAM_COMPRESSION_H

#include "stream/stream.h"

/* Stored in indexes: the order is fixed. */
enum compression {
    COMPRESSION_NONE,
    COMPRESSION_GZIP,
    COMPRESSION_BZIP2,
    COMPRESSION_XZ,
    COMPRESSION_ZSTD,
    COMPRESSION_LZ4,
    COMPRESSION_ZIP /* only for output, by zip_writer.h */
};

/* How many bytes compression_of_content needs to see. */
#define MAGIC_SIZE 10

enum compression compression_of_content(struct slice start);

/* The same, but it first takes any skippable frames, which zstd and lz4 share, and counts their bytes. */
enum status compression_of_stream(struct stream *s, enum compression *kind, uint64_t *skipped,
                                  struct error *err);

enum compression compression_of_path(const char *path);

/* Less the suffix that names a compression, if it has one. */
struct slice path_without_compression(const char *path);
bool is_zip_path(const char *path);
enum status compression_named(const char *name, enum compression *kind, struct error *err);
const char *compression_name(enum compression kind);

/* How to compress. */
struct codec {
    enum compression kind;
    uint32_t level;
};

/* A `level` of 0 is the usual one. Fails if there is no such level, or if it needs over half of `memory`. */
enum status codec_choose(struct codec *codec, enum compression kind, uint64_t level, size_t memory,
                         struct error *err);

/* The working memory of one call of compress_member. */
size_t codec_memory(struct codec codec);

/* How much of that is beyond the usual level's, which the budget's margin covers. */
size_t codec_extra_memory(struct codec codec);

/*
 * Puts a decompressor on `*top`. It reads all members, and fails on a cut, damage or trailing garbage. gzip
 * and zstd tell `log` of seek points, and can be given one as the `start` at which `*top` stands; both may be
 * NULL.
 */
enum status decompress_stream(struct stream **top, enum compression kind, const struct seek_point *start,
                              struct seek_log *log, struct error *err);

/* Appends `plain` in compressed form. Results can be concatenated, so threads compress independently. */
enum status compress_member(struct codec codec, struct slice plain, struct buf *packed, struct error *err);

#endif
