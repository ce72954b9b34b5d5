/*
 * What the vector kernels are built on: a function that turns 64 bytes into a mask of those equal to a given
 * byte. Each kernel is written once over such a function, and compiled with the portable one and with one
 * for AVX2 or NEON.
 */
#ifndef FORMAT_MATCH_H
#define FORMAT_MATCH_H

#include "base/bytes.h"
#include "base/cpu.h"

#if defined(CPU_X86)
#include <immintrin.h>
#elif defined(CPU_ARM)
#include <arm_neon.h>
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

#if defined(CPU_X86)
TARGET_VECTORS static inline uint64_t match_vectors(const uint8_t *block, uint8_t byte)
{
    const __m256i wanted = _mm256_set1_epi8((char)byte);
    const __m256i low = _mm256_cmpeq_epi8(_mm256_loadu_si256((const void *)block), wanted);
    const __m256i high = _mm256_cmpeq_epi8(_mm256_loadu_si256((const void *)(block + 32)), wanted);

    return (uint32_t)_mm256_movemask_epi8(low) | (uint64_t)(uint32_t)_mm256_movemask_epi8(high) << 32;
}
#elif defined(CPU_ARM)
/* NEON cannot gather one bit from each byte. So each byte keeps a bit of its own, and neighbours are added
 * up. */
static inline uint64_t match_vectors(const uint8_t *block, uint8_t byte)
{
    const uint8x16_t bits = vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201));
    uint8x16_t parts[4];

#pragma GCC unroll 4
    for (size_t i = 0; i < 4; i++)
        parts[i] = vandq_u8(vceqq_u8(vld1q_u8(block + 16 * i), vdupq_n_u8(byte)), bits);

    const uint8x16_t halves = vpaddq_u8(vpaddq_u8(parts[0], parts[1]), vpaddq_u8(parts[2], parts[3]));
    return vgetq_lane_u64(vreinterpretq_u64_u8(vpaddq_u8(halves, halves)), 0);
}
#endif

#endif
