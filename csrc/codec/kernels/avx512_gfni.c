#include "codec/kernels/zmm.h"

#define VEC_BROADCAST _mm512_set1_epi64
#define VEC_AFFINE _mm512_gf2p8affine_epi64_epi8
#define VEC_TWO_COLUMNS
#include "codec/kernels/gfni.h"

#define KERNEL cs_kernel_avx512_gfni
#define KERNEL_NAME "avx512-gfni"
#include "codec/kernels/entries.h"
