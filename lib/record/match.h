/*
 * What the vector kernels are built on: a function that turns 64 bytes into a mask of those equal to a given
 * byte. Each kernel is written once over such a function, and compiled with the portable one and with the
 * AVX2 one.
 */
#ifndef RECORD_MATCH_H
#define RECORD_MATCH_H

#include "base/bytes.h"
#include "base/cpu.h"

#ifdef CPU_X86
#include <immintrin.h>
#endif

#define BLOCK 64

typedef uint64_t match_fn(const uint8_t *block, uint8_t byte);

ALWAYS_INLINE uint64_t valid_bits(size_t left)
{
    return LIKELY(left >= BLOCK) ? UINT64_MAX : ((uint64_t)1 << left) - 1;
}

static inline uint64_t match_portable(const uint8_t *block, uint8_t byte)
{
    const uint64_t low_seven = 0x7f7f7f7f7f7f7f7f;
    uint64_t mask = 0;

    for (size_t i = 0; i < BLOCK; i += 8) {
        const uint64_t word = load_le64(block + i) ^ (uint64_t)byte * 0x0101010101010101;
        const uint64_t zero_bytes = ~(((word & low_seven) + low_seven) | word | low_seven);
        mask |= (zero_bytes >> 7) * 0x0102040810204080 >> 56 << i; /* gathers one bit from each byte */
    }
    return mask;
}

#ifdef CPU_X86
TARGET_AVX2 static inline uint64_t match_avx2(const uint8_t *block, uint8_t byte)
{
    const __m256i wanted = _mm256_set1_epi8((char)byte);
    const __m256i low = _mm256_cmpeq_epi8(_mm256_loadu_si256((const void *)block), wanted);
    const __m256i high = _mm256_cmpeq_epi8(_mm256_loadu_si256((const void *)(block + 32)), wanted);

    return (uint32_t)_mm256_movemask_epi8(low) | (uint64_t)(uint32_t)_mm256_movemask_epi8(high) << 32;
}
#endif

#endif
