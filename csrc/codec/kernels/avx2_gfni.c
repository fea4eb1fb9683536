#include "codec/kernels/ymm.h"

#define VEC_BROADCAST _mm256_set1_epi64x
#define VEC_AFFINE _mm256_gf2p8affine_epi64_epi8
#include "codec/kernels/gfni.h"

#define KERNEL cs_kernel_avx2_gfni
#define KERNEL_NAME "avx2-gfni"
#include "codec/kernels/entries.h"
