/*
 * A file that one thread writes, compressed or not, and that appears whole or not at all.
 *
 * Call order: output_file_begin; output_file_write; output_file_end; a commit of its replacement;
 * output_file_close in any case.
 */
#ifndef STREAM_OUTPUT_FILE_H
#define STREAM_OUTPUT_FILE_H

#include "block/replace.h"
#include "stream/archives/zip_writer.h"
#include "stream/compression.h"

/* Must not move in memory. */
struct output_file {
    struct replacement target;
    struct codec codec;
    struct zip_writer *zip;
    bool has_bytes;
};

/* By its suffix. */
enum compression compression_of_output(const char *path);

enum status output_file_begin(struct output_file *f, const char *path, struct codec codec, struct error *err);
enum status output_file_write(struct output_file *f, struct slice bytes, struct error *err);
enum status output_file_end(struct output_file *f, struct error *err);
void output_file_close(struct output_file *f);

/* Whether compressed output must end with a member of no bytes. Nothing at all is no valid file, and BGZF
 * always has one. */
static inline bool codec_ends_empty(struct codec codec, bool has_bytes)
{
    return codec.kind != COMPRESSION_NONE && (!has_bytes || codec.kind == COMPRESSION_GZIP);
}

#endif
