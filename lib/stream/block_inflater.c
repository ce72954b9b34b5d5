#include "stream/block_inflater.h"

#define INPUT_STEP (128 * KIB)

enum { UNUSED_BITS = 7, IN_LAST_BLOCK = 64, AFTER_BLOCK = 128 }; /* in zlib's data_type */

enum status block_inflater_start(struct block_inflater *f, struct stream *input, struct seek_point *at,
                                 struct error *err)
{
    const int result = f->window ? inflateReset(&f->zlib) : inflateInit2(&f->zlib, -MAX_WBITS);

    if (result != Z_OK || (!f->window && !(f->window = malloc(1U << MAX_WBITS))))
        return fail_memory(err);
    f->input = input;
    f->at = at;
    input->peek_step = INPUT_STEP;
    return OK;
}

static enum status log_point(struct block_inflater *f, struct seek_log *log, struct error *err)
{
    const uint8_t bits = f->zlib.data_type & UNUSED_BITS;
    uInt size = 0;

    inflateGetDictionary(&f->zlib, f->window, &size);

    const struct seek_point point = {f->at->plain, f->at->packed - (bits > 0), bits, {f->window, size}};
    return size ? log->add(log, &point, err) : OK;
}

enum status block_inflater_read(struct block_inflater *f, struct seek_log *log, uint8_t *data,
                                size_t capacity, size_t *got, struct error *err)
{
    z_stream *z = &f->zlib;
    struct slice rest;

    TRY(stream_peek(f->input, 1, &rest, err));
    z->next_in = rest.data;
    z->avail_in = (uInt)MIN(rest.size, GIB);
    z->next_out = data;
    z->avail_out = (uInt)MIN(capacity, GIB);

    const int result = inflate(z, Z_BLOCK);
    if (result == Z_MEM_ERROR)
        return fail_memory(err);
    if (result == Z_DATA_ERROR)
        return fail(err, "%s: damaged gzip data (%s)", f->input->name, z->msg);

    const size_t used = (size_t)(z->next_in - rest.data);
    *got = (size_t)(z->next_out - data);
    stream_skip(f->input, used);
    f->at->packed += used;
    f->at->plain += *got;
    if (result == Z_STREAM_END)
        return END;
    if (!rest.size && !*got)
        return fail(err, "%s: the gzip data is cut short", f->input->name);
    if ((z->data_type & (AFTER_BLOCK | IN_LAST_BLOCK)) == AFTER_BLOCK && f->at->packed > log->next_window)
        return log_point(f, log, err);
    return OK;
}

void block_inflater_free(struct block_inflater *f)
{
    inflateEnd(&f->zlib);
    free(f->window);
}
