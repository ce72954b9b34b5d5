/* Knows the commonest form of a time, 2025-03-01T10:00:00, in a few instructions. A blank may stand for the
 * T. */
#ifndef TYPES_TIME_ISO_STAMP_H
#define TYPES_TIME_ISO_STAMP_H

#include "base/bytes.h"

#define ISO_STAMP_SIZE 19

/* Whether eight bytes have digits where the mask has 0xf0, and elsewhere those of the model. */
static inline bool has_shape(const uint8_t *bytes, uint64_t model, uint64_t mask)
{
    const uint64_t word = load_le64(bytes);

    return (word & mask) == model && ((word + (~mask & 0x0606060606060606)) & mask) == model;
}

/* Looks at the form alone: the month may be 99. */
static inline bool starts_with_iso_stamp(struct slice text)
{
    const uint8_t *p = text.data;

    return text.size >= ISO_STAMP_SIZE && has_shape(p, 0x2d30302d30303030, 0xfff0f0fff0f0f0f0) &&
           is_digit(p[8]) && is_digit(p[9]) && (p[10] == 'T' || p[10] == ' ') &&
           has_shape(p + 11, 0x30303a30303a3030, 0xf0f0fff0f0fff0f0);
}

#endif
