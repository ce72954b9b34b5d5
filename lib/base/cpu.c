#include "base/cpu.h"

#include <stdlib.h>

bool cpu_has_avx2(void)
{
#ifdef CPU_X86
    const char *portable = getenv("OUTCORE_PORTABLE");

    if (portable && *portable && *portable != '0')
        return false;
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2");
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
