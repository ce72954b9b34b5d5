/*
 * The values of one column in some rows of a batch, side by side.
 *
 * Whoever fills a vector works out only what its reader needs. A plain decimal is so many units over ten to
 * its scale, and is never encoded. Any other value has its key bytes.
 */
#ifndef EXEC_EXPR_VECTOR_H
#define EXEC_EXPR_VECTOR_H

#include "base/wire.h"

#define MOST_SCALE 18

/* In place of a scale. */
enum {
    VALUE_ENCODED = 254,
    VALUE_NONE = 255 /* missing, or it does not fit; it is encoded all the same */
};

struct byte_range {
    uint32_t start;
    uint32_t size;
};

/* Starts as all zeros. */
struct vector {
    struct slice *texts; /* padded; NULL data where the record lacks the column */
    int64_t *units;
    struct byte_range *ranges; /* in `encoded` */
    uint8_t *scales;
    size_t capacity;
    struct buf encoded;
    struct buf copies; /* of the texts that do not stand in their records as they are */
};

bool vector_grow(struct vector *v, size_t count);
void vector_free(struct vector *v);

/* Empties it, and makes room for so many values. */
static inline enum status vector_reset(struct vector *v, size_t count, struct error *err)
{
    v->encoded.size = v->copies.size = 0;
    return LIKELY(count <= v->capacity) || vector_grow(v, count) ? OK : fail_memory(err);
}

static inline bool vector_is_plain(const struct vector *v, size_t i)
{
    return v->scales[i] <= MOST_SCALE;
}

static inline struct slice vector_encoded(const struct vector *v, size_t i)
{
    return (struct slice){v->encoded.data + v->ranges[i].start, v->ranges[i].size};
}

/* Makes what has been appended to `encoded`, from `start` on, a value. */
static inline void vector_end_value(struct vector *v, size_t i, size_t start, bool has_value)
{
    v->ranges[i] = (struct byte_range){(uint32_t)start, (uint32_t)(v->encoded.size - start)};
    v->scales[i] = has_value ? VALUE_ENCODED : VALUE_NONE;
}

/* For values that go through a sort or a join. Unpacked, the text lies where it was kept. */
void vector_pack(const struct vector *v, size_t i, bool with_text, struct buf *out);
void vector_unpack(struct vector *v, size_t i, struct wire *packed);

#endif
