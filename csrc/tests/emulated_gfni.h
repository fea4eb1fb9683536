/* Lets the GFNI kernels run on a CPU without GFNI, on SIMDe's model of the instruction. */
#include <simde/x86/gfni.h>

#undef VEC_AFFINE
#define VEC_AFFINE emulated_affine

static __attribute__((noinline)) vec emulated_affine(vec value, vec matrix, int constant)
{
    (void)constant;
#if VEC_BYTES == 64
    return simde_mm512_gf2p8affine_epi64_epi8(value, matrix, 0);
#else
    return simde_mm256_gf2p8affine_epi64_epi8(value, matrix, 0);
#endif
}
