#include "stream/output_file.h"

enum compression compression_of_output(const char *path)
{
    return is_zip_path(path) ? COMPRESSION_ZIP : compression_of_path(path);
}

enum status output_file_begin(struct output_file *f, const char *path, struct codec codec, struct error *err)
{
    *f = (struct output_file){.codec = codec};
    TRY(replacement_begin(&f->target, path, 0666, err));
    return codec.kind == COMPRESSION_ZIP ? zip_writer_open(&f->zip, &f->target.file, codec.level, err) : OK;
}

static enum status write_member(struct output_file *f, struct slice bytes, struct error *err)
{
    struct buf packed = {0};
    const enum status status = compress_member(f->codec, bytes, &packed, err) == OK
                                   ? file_write(&f->target.file, buf_slice(&packed), err)
                                   : FAILED;

    buf_free(&packed);
    return status;
}

enum status output_file_write(struct output_file *f, struct slice bytes, struct error *err)
{
    if (!bytes.size)
        return OK;
    TRY(replacement_start_writing(&f->target, err));
    f->has_bytes = true;
    if (f->zip)
        return zip_writer_add(f->zip, bytes, err);
    return f->codec.kind == COMPRESSION_NONE ? file_write(&f->target.file, bytes, err)
                                             : write_member(f, bytes, err);
}

enum status output_file_end(struct output_file *f, struct error *err)
{
    static const uint8_t nothing[SLACK];

    TRY(replacement_start_writing(&f->target, err));
    if (!f->zip)
        return codec_ends_empty(f->codec, f->has_bytes) ? write_member(f, (struct slice){nothing, 0}, err)
                                                        : OK;
    TRY(zip_writer_finish(f->zip, err));
    zip_writer_close(f->zip);
    f->zip = NULL;
    return OK;
}

void output_file_close(struct output_file *f)
{
    zip_writer_close(f->zip);
    replacement_close(&f->target);
}
