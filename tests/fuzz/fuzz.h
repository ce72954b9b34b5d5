/* What the fuzz targets share. Each is built with libFuzzer for `make fuzz`, and with replay.c for `make
 * test`. */
#ifndef TESTS_FUZZ_H
#define TESTS_FUZZ_H

#include "../unit/check.h"
#include "base/buf.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* A copy with exactly the padding that the library may rely on. The caller frees it. */
static inline struct buf padded_copy(const uint8_t *data, size_t size)
{
    struct buf copy = {calloc(1, size + SLACK), size, size, false};

    CHECK(copy.data);
    memcpy(copy.data, data, size);
    return copy;
}

#endif
