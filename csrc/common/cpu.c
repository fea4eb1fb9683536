#include "common/cpu.h"

#if defined(__x86_64__)

/* The compiler's run-time library also asks the OS whether it saves the wide registers, and it
 * asks once: CPUID is slow in a virtual machine. */
unsigned cs_cpu_features(void)
{
    unsigned features = 0;
    __builtin_cpu_init();
    if (__builtin_cpu_supports("ssse3"))
        features |= CS_CPU_SSSE3;
    if (__builtin_cpu_supports("sse4.2"))
        features |= CS_CPU_CRC32C;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2"))
        features |= CS_CPU_AVX2;
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
        __builtin_cpu_supports("avx512vl"))
        features |= CS_CPU_AVX512;
    if (__builtin_cpu_supports("gfni"))
        features |= CS_CPU_GFNI;
#ifdef CS_EMULATE_GFNI
    features |= CS_CPU_GFNI;
#endif
    return features;
}

#elif defined(__aarch64__) && defined(__linux__)
#include <sys/auxv.h>

unsigned cs_cpu_features(void)
{
    return CS_CPU_NEON | (getauxval(AT_HWCAP) & HWCAP_CRC32 ? CS_CPU_CRC32C : 0);
}

#elif defined(__aarch64__)

unsigned cs_cpu_features(void)
{
    return CS_CPU_NEON;
}

#else

unsigned cs_cpu_features(void)
{
    return 0;
}

#endif
