/* Two 16-entry table look-ups per product, 16 bytes at a time. */
#include "codec/kernels/xmm.h"

#define VEC_BYTES 16
typedef __m128i vec;
typedef struct {
    vec low, high;
} factor, operand;

#define vec_zero _mm_setzero_si128
#define vec_xor _mm_xor_si128
#define vec_load xmm_load
#define vec_store xmm_store
#define vec_load_short xmm_load_short
#define vec_store_short xmm_store_short
#define vec_load_lanes(from, stride, lane_bytes) xmm_load(from)
#define vec_store_lane(to, value, lane, lane_bytes) xmm_store(to, value)

CS_INLINE factor factor_at(const uint8_t *tables)
{
    return (factor){xmm_load(tables), xmm_load(tables + 16)};
}

CS_INLINE operand operand_of(vec value)
{
    vec nibble = _mm_set1_epi8(15);
    return (operand){_mm_and_si128(value, nibble), _mm_and_si128(_mm_srli_epi16(value, 4), nibble)};
}

CS_INLINE vec vec_mul_add(vec sum, operand value, factor times)
{
    return vec_xor(sum, vec_xor(_mm_shuffle_epi8(times.low, value.low),
                                _mm_shuffle_epi8(times.high, value.high)));
}

#define KERNEL cs_kernel_ssse3
#define KERNEL_NAME "ssse3"
#include "codec/kernels/entries.h"
