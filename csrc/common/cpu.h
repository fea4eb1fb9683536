#ifndef CS_CPU_H
#define CS_CPU_H

enum {
    CS_CPU_SSSE3 = 1,
    CS_CPU_CRC32C = 2,
    CS_CPU_AVX2 = 4,   /* with BMI2 */
    CS_CPU_AVX512 = 8, /* F, BW and VL */
    CS_CPU_GFNI = 16,
    CS_CPU_NEON = 32
};

/* What both the CPU and the operating system support. */
unsigned cs_cpu_features(void);

#endif
