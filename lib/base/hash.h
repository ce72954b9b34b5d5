/* The project's one hash function: 64-bit XXH3, whose values are the same on every machine and release. */
#ifndef BASE_HASH_H
#define BASE_HASH_H

#include "base/bytes.h"

uint64_t hash_bytes(struct slice bytes, uint64_t seed);

#endif
