#include "common/cpu.h"

#if defined(__x86_64__)
#include <cpuid.h>
#include <stdatomic.h>
#include <stdbool.h>

/* The bits of XCR0, which says whose registers the operating system saves. */
enum { SAVES_YMM = 0x06, SAVES_ZMM = 0xE6 };
enum { NOT_ASKED = -1 };

static bool has(unsigned bits, unsigned wanted)
{
    return (bits & wanted) == wanted;
}

/* Not __builtin_cpu_supports: in gcc 12 it reports nothing for Hygon and Zhaoxin. */
static unsigned ask_cpu(void)
{
    unsigned eax, ebx, edx, basic = 0, extended_b = 0, extended_c = 0, saved = 0, features = 0;
    __get_cpuid(1, &eax, &ebx, &basic, &edx);
    __get_cpuid_count(7, 0, &eax, &extended_b, &extended_c, &edx);
    if (has(basic, bit_OSXSAVE)) /* XGETBV traps without it */
        __asm__ volatile("xgetbv" : "=a"(saved), "=d"(edx) : "c"(0));

    if (has(basic, bit_SSSE3))
        features |= CS_CPU_SSSE3;
    if (has(basic, bit_SSE4_2))
        features |= CS_CPU_CRC32C;
    if (has(saved, SAVES_YMM) && has(basic, bit_AVX) && has(extended_b, bit_AVX2 | bit_BMI2))
        features |= CS_CPU_AVX2;
    if (has(saved, SAVES_ZMM) && has(extended_b, bit_AVX512F | bit_AVX512BW | bit_AVX512VL))
        features |= CS_CPU_AVX512;
    if (has(extended_c, bit_GFNI))
        features |= CS_CPU_GFNI;
#ifdef CS_EMULATE_GFNI
    features |= CS_CPU_GFNI;
#endif
    return features;
}

/* CPUID takes microseconds in a virtual machine, so the answer is kept. Threads that ask at the
 * same time store the same value. */
unsigned cs_cpu_features(void)
{
    static atomic_int answer = NOT_ASKED;
    if (answer == NOT_ASKED)
        answer = (int)ask_cpu();
    return (unsigned)answer;
}

#elif defined(__aarch64__) && defined(__ARM_FEATURE_CRC32) /* as all Apple Silicon has */

unsigned cs_cpu_features(void)
{
    return CS_CPU_NEON | CS_CPU_CRC32C;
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
