/* Hash functions. */
#ifndef BASE_HASH_H
#define BASE_HASH_H

#include "base/bytes.h"

/* 64-bit XXH3, whose values are the same on every machine and in every release, so they may be stored. */
uint64_t hash_bytes(struct slice bytes, uint64_t seed);

/* For tables in memory: quicker on short padded strings, and good only in its upper half. */
static inline uint64_t hash_padded(struct slice bytes)
{
    if (bytes.size > 16)
        return hash_bytes(bytes, 0);

    const struct window w = window_of(bytes);
    const uint64_t mixed = w.low * 0x9e3779b97f4a7c15 + w.high * 0xbf58476d1ce4e5b9;
    return (mixed ^ mixed >> 32) * 0x94d049bb133111eb;
}

#endif
