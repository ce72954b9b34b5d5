#include "stream/input.h"

#include "block/watch.h"
#include "stream/archives/zip.h"
#include "stream/decode.h"
#include "stream/foreign.h"

static bool is_binary(struct slice start)
{
    size_t controls = 0;

    start.size = MIN(start.size, ARCHIVE_MAGIC_SIZE);
    for (size_t i = 0; i < start.size; i++)
        controls += start.data[i] < '\t';
    return controls > 0 && !is_start_of_utf8(start) && !wide_encoding_of(start);
}

static enum status decompress(struct stream **top, enum compression *kind, struct seek_log *log,
                              struct error *err)
{
    struct seek_point first = {0};
    struct slice start;

    TRY(compression_of_stream(*top, kind, &first.packed, err));
    if (*kind != COMPRESSION_NONE)
        return decompress_stream(top, *kind, &first, log, err);

    TRY(stream_peek(*top, ARCHIVE_MAGIC_SIZE, &start, err));
    const enum compression named = compression_of_path((*top)->name);
    if (named != COMPRESSION_NONE && is_binary(start))
        return fail(err, "%s: damaged %s header; --no-decompress reads the bytes as they are", (*top)->name,
                    compression_name(named));
    return OK;
}

/* Only the first part of a zip starts as a zip does. */
static enum status refuse_zip_part(const struct stream *s, struct slice start, struct error *err)
{
    const struct file *file = stream_file(s);

    if (!file)
        return OK;
    TRY(zip_refuse_middle_part(file->name, is_binary(start), err));
    return is_binary(start) || is_zip_path(s->name) ? zip_refuse_last_part(file, err) : OK;
}

static enum status unwrap(struct input *in, struct error *err)
{
    struct slice start;

    if (in->options.keep_compressed)
        return OK;
    TRY(decompress(&in->whole, &in->compression, in->options.seek_log, err));
    TRY(stream_peek(in->whole, ARCHIVE_MAGIC_SIZE, &start, err));
    return is_archive(start) ? archive_reader_enter(&in->archive, &in->whole, err)
                             : refuse_zip_part(in->whole, start, err);
}

enum status input_open(struct input *in, const char *path, struct input_options options, struct error *err)
{
    struct stat info;

    *in = (struct input){.options = options};
    TRY(file_open(&in->file, path, err));
    TRY(file_stat(&in->file, &info, err));
    TRY(watch_start(&in->file, &info, err));
    file_widen_pipe(&in->file);
    TRY(stream_of_file(&in->whole, &in->file, err));
    return unwrap(in, err);
}

enum status input_open_stream(struct input *in, struct stream *bytes, struct input_options options,
                              struct error *err)
{
    *in = (struct input){.options = options, .whole = bytes};
    return unwrap(in, err);
}

void input_close(struct input *in)
{
    stream_close(in->current);
    archive_reader_close(&in->archive);
    stream_close(in->whole);
    file_close(&in->file);
    *in = (struct input){0};
}

static enum status decode(struct input *in, struct error *err)
{
    struct slice start;

    if (in->options.detect_wide && !in->options.keep_compressed)
        TRY(refuse_foreign_file(in->current, err));
    in->decoded_from = in->options.encoding;
    if (!in->decoded_from && in->options.detect_wide) {
        TRY(stream_peek(in->current, ARCHIVE_MAGIC_SIZE, &start, err));
        in->decoded_from = wide_encoding_of(start);
    }
    return in->decoded_from ? decode_stream(&in->current, in->decoded_from, err) : OK;
}

/* Opens the next member, at any depth, that is not an archive itself. */
static enum status next_member(struct input *in, struct error *err)
{
    enum compression kind;
    struct slice start;

    for (;;) {
        const enum status status = archive_reader_next(&in->archive, &in->current, err);
        if (status != OK)
            return status;
        TRY(decompress(&in->current, &kind, NULL, err));
        TRY(stream_peek(in->current, ARCHIVE_MAGIC_SIZE, &start, err));
        if (!is_archive(start))
            return OK;
        TRY(archive_reader_enter(&in->archive, &in->current, err));
    }
}

enum status input_next(struct input *in, struct error *err)
{
    stream_close(in->current);
    in->current = NULL;
    if (!in->archive) {
        in->current = in->whole;
        in->whole = NULL;
        return in->current ? decode(in, err) : END;
    }

    const enum status status = next_member(in, err);
    return status == OK ? decode(in, err) : status;
}
