#include "base/cpu.h"

#include <stdlib.h>

/* The answer is kept, since some ask for each record. */
bool cpu_has_avx2(void)
{
#ifdef CPU_X86
    enum { UNKNOWN, LACKS, HAS };
    static _Atomic int answer;

    if (answer == UNKNOWN) {
        const char *portable = getenv("OUTCORE_PORTABLE");
        const bool is_allowed = !portable || !*portable || *portable == '0';
        answer = is_allowed && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2") ? HAS : LACKS;
    }
    return answer == HAS;
#else
    return false;
#endif
}

bool cpu_has_fast_pext(void)
{
#ifdef CPU_X86
    return cpu_has_avx2() && !__builtin_cpu_is("amdfam17h") && !__builtin_cpu_is("amdfam15h");
#else
    return false;
#endif
}
