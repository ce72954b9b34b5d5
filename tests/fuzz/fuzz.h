/* What the fuzz targets share. Each is built with libFuzzer for `make fuzz`, and with replay.c for
 * seeds.bats. */
#ifndef TESTS_FUZZ_H
#define TESTS_FUZZ_H

#include "../unit/check.h"
#include "stream/stream.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* A copy with exactly the padding that the library may rely on. The caller frees it. */
static inline struct buf padded_copy(const uint8_t *data, size_t size)
{
    struct buf copy = {calloc(1, size + SLACK), size, size, false};

    CHECK(copy.data);
    memcpy(copy.data, data, size);
    return copy;
}

static inline enum status produce_nothing(struct stream *s, uint8_t *data, size_t capacity, size_t *got,
                                          struct error *err)
{
    (void)s;
    (void)err;
    memset(data, 0, MIN(capacity, 1));
    *got = 0;
    return OK;
}

static inline struct stream *stream_of_bytes(struct slice bytes)
{
    struct stream *stream = NULL;
    struct error err;

    CHECK(stream_push(&stream, sizeof *stream) && stream_unread(stream, bytes, &err) == OK);
    stream->produce = produce_nothing;
    return stream;
}

#endif
