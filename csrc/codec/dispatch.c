#include <string.h>

#include "codec/codec.h"
#include "common/cpu.h"

extern const cs_kernel cs_kernel_avx512_gfni, cs_kernel_avx2_gfni, cs_kernel_avx512,
    cs_kernel_avx2, cs_kernel_ssse3, cs_kernel_neon, cs_kernel_scalar;

/* Fastest first. The build defines CS_WITH_* for each kernel that it compiles. */
static const struct {
    const cs_kernel *kernel;
    unsigned needs;
} kernels[] = {
#ifdef CS_WITH_AVX512_GFNI
    {&cs_kernel_avx512_gfni, CS_CPU_AVX2 | CS_CPU_AVX512 | CS_CPU_GFNI},
#endif
#ifdef CS_WITH_AVX2_GFNI
    {&cs_kernel_avx2_gfni, CS_CPU_AVX2 | CS_CPU_GFNI},
#endif
#ifdef CS_WITH_AVX512
    {&cs_kernel_avx512, CS_CPU_AVX2 | CS_CPU_AVX512},
#endif
#ifdef CS_WITH_AVX2
    {&cs_kernel_avx2, CS_CPU_AVX2},
#endif
#ifdef CS_WITH_SSSE3
    {&cs_kernel_ssse3, CS_CPU_SSSE3},
#endif
#ifdef CS_WITH_NEON
    {&cs_kernel_neon, CS_CPU_NEON},
#endif
#ifdef CS_WITH_SCALAR
    {&cs_kernel_scalar, 0},
#endif
};

static const cs_kernel *usable_kernel(size_t position)
{
    unsigned features = cs_cpu_features();
    for (size_t i = 0; i < sizeof kernels / sizeof *kernels; i++)
        if (!(kernels[i].needs & ~features) && position-- == 0)
            return kernels[i].kernel;
    return NULL;
}

const char *cs_kernel_name(size_t position)
{
    const cs_kernel *kernel = usable_kernel(position);
    return kernel ? kernel->name : NULL;
}

/* The CPUs that have AVX-512 but no GFNI lower their clock for it. That costs a program more
 * than the wider registers gain, when coding is a small part of its time. */
const char *cs_kernel_for_light_use(void)
{
    const char *fastest = cs_kernel_name(0);
    return fastest && strcmp(fastest, "avx512") == 0 && cs_kernel_find("avx2") ? "avx2" : fastest;
}

const cs_kernel *cs_kernel_find(const char *name)
{
    for (size_t position = 0;; position++) {
        const cs_kernel *kernel = usable_kernel(position);
        if (!kernel || !name || strcmp(kernel->name, name) == 0)
            return kernel;
    }
}
