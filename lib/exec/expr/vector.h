/*
 * The values of one column in some rows of a batch, side by side.
 *
 * Whoever fills a vector works out only what its reader needs. A plain decimal is so many units over ten to
 * its scale, and is never encoded. Any other value has its key bytes.
 */
#ifndef EXEC_EXPR_VECTOR_H
#define EXEC_EXPR_VECTOR_H

#include "base/wire.h"
#include "types/numbers/exact.h"
#include "types/numbers/number.h"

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
    uint32_t *starts;          /* of texts in `copies`, while those may still move */
    uint8_t *scales;
    size_t capacity;
    bool are_integers; /* all were encoded as plain integers, which tell their texts */
    struct buf encoded;
    struct buf copies; /* of the texts that do not stand in their records as they are */
};

bool vector_grow(struct vector *v, size_t count);
void vector_free(struct vector *v);

/* Empties it, and makes room for so many values. */
static inline enum status vector_reset(struct vector *v, size_t count, struct error *err)
{
    v->encoded.size = v->copies.size = 0;
    v->are_integers = false;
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

/* The same for a text, which gets its address once all are there. */
static inline void vector_end_text(struct vector *v, size_t i, size_t start)
{
    v->starts[i] = (uint32_t)start;
    v->texts[i].size = v->copies.size - start;
}

void vector_seal_texts(struct vector *v, size_t count);

static inline void vector_set_missing(struct vector *v, size_t i)
{
    buf_add_byte(&v->encoded, KEY_EMPTY_BYTE);
    vector_end_value(v, i, v->encoded.size - 1, false);
}

/* False if it has too many digits, or its scale is out of range. */
static inline bool vector_set_units(struct vector *v, size_t i, int64_t units, int64_t scale)
{
    v->units[i] = units;
    v->scales[i] = (uint8_t)scale;
    return scale >= 0 && scale <= MOST_SCALE && units < power_of_ten(DECIMAL_DIGITS) &&
           units > -power_of_ten(DECIMAL_DIGITS);
}

/* For a number that is not missing. The first is false if it is no plain decimal, and cannot be made one. */
static inline bool vector_units(const struct vector *v, size_t i, int64_t *units, uint8_t *scale)
{
    if (UNLIKELY(!vector_is_plain(v, i)))
        return number_units(vector_encoded(v, i), units, scale);
    *units = v->units[i];
    *scale = v->scales[i];
    return true;
}

static inline struct exact vector_exact(const struct vector *v, size_t i)
{
    return vector_is_plain(v, i) ? exact_of_units(v->units[i], v->scales[i])
                                 : exact_of_encoded(vector_encoded(v, i));
}

/* Copies a value, without its text. */
static inline void vector_copy_value(struct vector *v, size_t i, const struct vector *from, size_t place)
{
    const size_t start = v->encoded.size;

    if (vector_is_plain(from, place)) {
        v->units[i] = from->units[place];
        v->scales[i] = from->scales[place];
        return;
    }
    buf_add_padded(&v->encoded, vector_encoded(from, place));
    vector_end_value(v, i, start, from->scales[place] == VALUE_ENCODED);
}

/* Whether a value that has VALUE_NONE is one that does not fit, rather than a gap. */
static inline bool vector_has_misfit(const struct vector *v, size_t i)
{
    return v->scales[i] == VALUE_NONE && *vector_encoded(v, i).data == KEY_INVALID_BYTE;
}

/* For values that go through a sort or a join. Unpacked, the text lies where it was kept. */
void vector_pack(const struct vector *v, size_t i, bool with_text, struct buf *out);
void vector_unpack(struct vector *v, size_t i, struct wire *packed);

#endif
