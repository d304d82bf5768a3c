/* Choosing vector instructions at run time. Each vector routine has a portable twin, and
 * KGFS_PORTABLE=1 in the environment selects the twins. */
#ifndef STORE_BASE_CPU_H
#define STORE_BASE_CPU_H

#include <stdbool.h>
#include <stdlib.h>

#if defined(__x86_64__)
#define CPU_X86 1
#define CPU_AVX2 __attribute__((target("avx2,bmi,bmi2,fma,popcnt")))
#else
#define CPU_X86 0
#define CPU_AVX2
#endif

#define ALWAYS_INLINE inline __attribute__((always_inline))

/* Whether CPU_AVX2 functions may run. Ask once for a piece of work, not in its loop. */
static inline bool cpu_has_avx2(void)
{
#if CPU_X86
    const char *portable = getenv("KGFS_PORTABLE");
    return !(portable && *portable == '1') && __builtin_cpu_supports("avx2") &&
           __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("fma");
#else
    return false;
#endif
}

#endif
