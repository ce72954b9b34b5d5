/*
 * What the vector kernels are built on: a function that turns 64 bytes into a mask of those equal to a given
 * byte. Each kernel is written once over such a function, and compiled with the portable one and with one
 * for AVX2, AVX-512 or NEON.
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
typedef uint64_t parity_fn(uint64_t bits);

/* Stores `base` plus the place of each bit, and returns how many. `usual` of them are no more costly than
 * one. */
typedef size_t positions_fn(uint64_t bits, size_t usual, size_t base, uint32_t *out);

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

/* Bit i of the result is the parity of bits 0 to i. */
static inline uint64_t parity_portable(uint64_t bits)
{
    bits ^= bits << 1;
    bits ^= bits << 2;
    bits ^= bits << 4;
    bits ^= bits << 8;
    bits ^= bits << 16;
    return bits ^ bits << 32;
}

/* Any number if there is none. */
ALWAYS_INLINE uint32_t lowest_bit(uint64_t bits)
{
#ifdef CPU_X86
    __asm__("rep bsf %0, %0" : "+r"(bits) : : "cc"); /* compilers guard their own against 0 with a branch */
    return (uint32_t)bits;
#else
    return (uint32_t)__builtin_ctzll(bits | (uint64_t)1 << 63);
#endif
}

ALWAYS_INLINE uint64_t store_lowest(uint64_t bits, size_t count, uint32_t base, uint32_t *out)
{
#pragma GCC unroll 8
    for (size_t i = 0; i < count; i++, bits &= bits - 1)
        out[i] = base + lowest_bit(bits);
    return bits;
}

/* Writes `usual` places, and then four at a time, whether they are needed or not. That beats a branch for
 * each bit. */
ALWAYS_INLINE size_t positions_portable(uint64_t bits, size_t usual, size_t base, uint32_t *out)
{
    const size_t count = (size_t)__builtin_popcountll(bits);

    bits = store_lowest(bits, usual, (uint32_t)base, out);
    for (size_t stored = usual; stored < count; stored += 4)
        bits = store_lowest(bits, 4, (uint32_t)base, out + stored);
    return count;
}

#if defined(CPU_X86)
/* A carry-less product with all ones. */
TARGET_VECTORS static inline uint64_t parity_vectors(uint64_t bits)
{
    return (uint64_t)_mm_cvtsi128_si64(
        _mm_clmulepi64_si128(_mm_cvtsi64_si128((int64_t)bits), _mm_set1_epi8(-1), 0));
}

TARGET_VECTORS static inline uint64_t match_vectors(const uint8_t *block, uint8_t byte)
{
    const __m256i wanted = _mm256_set1_epi8((char)byte);
    const __m256i low = _mm256_cmpeq_epi8(_mm256_loadu_si256((const void *)block), wanted);
    const __m256i high = _mm256_cmpeq_epi8(_mm256_loadu_si256((const void *)(block + 32)), wanted);

    return (uint32_t)_mm256_movemask_epi8(low) | (uint64_t)(uint32_t)_mm256_movemask_epi8(high) << 32;
}

TARGET_WIDE_VECTORS static inline size_t positions_wide(uint64_t bits, size_t usual, size_t base,
                                                        uint32_t *out)
{
    const uint64_t first = 0x0706050403020100;
    const uint64_t step = 0x0808080808080808;
    const __m512i all = _mm512_set_epi64((int64_t)(first + 7 * step), (int64_t)(first + 6 * step),
                                         (int64_t)(first + 5 * step), (int64_t)(first + 4 * step),
                                         (int64_t)(first + 3 * step), (int64_t)(first + 2 * step),
                                         (int64_t)(first + step), (int64_t)first);
    const size_t count = (size_t)__builtin_popcountll(bits);

    if (usual <= 4 || UNLIKELY(count > 16))
        return positions_portable(bits, usual, base, out);

    const __m128i places = _mm512_castsi512_si128(_mm512_mask_compress_epi8(all, bits, all));
    _mm512_storeu_si512(out,
                        _mm512_add_epi32(_mm512_cvtepu8_epi32(places), _mm512_set1_epi32((int32_t)base)));
    return count;
}

TARGET_WIDE_VECTORS static inline uint64_t match_wide(const uint8_t *block, uint8_t byte)
{
    return _mm512_cmpeq_epi8_mask(_mm512_loadu_si512(block), _mm512_set1_epi8((char)byte));
}
#elif defined(CPU_ARM)
#define parity_vectors parity_portable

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
