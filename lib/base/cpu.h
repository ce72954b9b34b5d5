/* Which vector instructions may be used. OUTCORE_PORTABLE=1 in the environment turns them all off. */
#ifndef BASE_CPU_H
#define BASE_CPU_H

#include <stdbool.h>

#if defined(__x86_64__)
#define CPU_X86 1
#define TARGET_AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))
#endif

/* True if functions marked TARGET_AVX2 can run. */
bool cpu_has_avx2(void);

/* As above, and PEXT is a fast instruction: early AMD Zen cores take hundreds of cycles for it. */
bool cpu_has_fast_pext(void);

#endif
