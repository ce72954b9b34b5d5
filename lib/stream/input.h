/*
 * One named input as plain bytes. Compression and archives are known by their content. An archive yields a
 * stream for each file in it and in the archives that it holds; anything else yields one stream.
 *
 * Call order: input_open, input_next until END, and always input_close.
 */
#ifndef STREAM_INPUT_H
#define STREAM_INPUT_H

#include "stream/archives/archive.h"

struct input_options {
    bool keep_compressed;
    bool detect_wide;          /* text is expected: decode UTF-16 and UTF-32, and refuse foreign formats */
    const char *encoding;      /* or NULL */
    struct seek_log *seek_log; /* for the file as a whole; or NULL */
};

struct input {
    struct input_options options;
    struct file file;
    struct stream *whole; /* until it becomes the current stream, or the archive's */
    struct archive_reader *archive;
    struct stream *current;
    enum compression compression; /* of the file as a whole */
    const char *decoded_from;     /* of the current stream, or NULL */
};

enum status input_open(struct input *in, const char *path, struct input_options options, struct error *err);

/* The same for a file's bytes as a stream, which it takes over. */
enum status input_open_stream(struct input *in, struct stream *bytes, struct input_options options,
                              struct error *err);
void input_close(struct input *in);

/* Sets `current`, which lasts until the next call. */
enum status input_next(struct input *in, struct error *err);

/* Whether the current stream is the file's own bytes. */
static inline bool input_is_plain(const struct input *in)
{
    return in->compression == COMPRESSION_NONE && !in->archive && !in->decoded_from;
}

#endif
