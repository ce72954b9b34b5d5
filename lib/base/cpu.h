/* Which vector instructions may be used. OUTCORE_PORTABLE=1 in the environment turns them all off. */
#ifndef BASE_CPU_H
#define BASE_CPU_H

#include <stdbool.h>

#if defined(__x86_64__)
#define CPU_X86 1
#define TARGET_VECTORS __attribute__((target("avx2,bmi,bmi2,pclmul,popcnt")))
#define TARGET_WIDE_VECTORS \
    __attribute__((target("avx2,bmi,bmi2,pclmul,popcnt,avx512f,avx512bw,avx512vbmi2")))
#elif defined(__aarch64__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define CPU_ARM 1
#define TARGET_VECTORS
#endif

/* True if functions marked TARGET_VECTORS can run: with AVX2 on x86-64, or with NEON on ARM. */
bool cpu_has_vectors(void);

/* As above, for TARGET_WIDE_VECTORS: AVX-512, in the generations that do not slow down for it. */
bool cpu_has_wide_vectors(void);

/* As the first, and PEXT is a fast instruction: early AMD Zen cores take hundreds of cycles for it. */
bool cpu_has_fast_pext(void);

/* gcc drops each call of a function that does nothing but prefetch, unless it seems to have an effect. */
static inline void cpu_prefetch(const void *address)
{
    __builtin_prefetch(address);
    __asm__ volatile("");
}

#endif
