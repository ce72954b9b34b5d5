#include "base/cpu.h"

#include <stdlib.h>

static bool has_instructions(void)
{
#if defined(CPU_X86)
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2") &&
           __builtin_cpu_supports("pclmul");
#elif defined(CPU_ARM)
    return true;
#else
    return false;
#endif
}

/* The answer is kept, since some ask for each record. */
bool cpu_has_vectors(void)
{
    enum { UNKNOWN, LACKS, HAS };
    static _Atomic int answer;

    if (answer == UNKNOWN) {
        const char *portable = getenv("OUTCORE_PORTABLE");
        answer = (!portable || !*portable || *portable == '0') && has_instructions() ? HAS : LACKS;
    }
    return answer == HAS;
}

bool cpu_has_fast_pext(void)
{
#ifdef CPU_X86
    return cpu_has_vectors() && !__builtin_cpu_is("amdfam17h") && !__builtin_cpu_is("amdfam15h");
#else
    return false;
#endif
}

bool cpu_has_wide_vectors(void)
{
#ifdef CPU_X86
    return cpu_has_vectors() && __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vbmi2");
#else
    return false;
#endif
}
