/* Two 16-entry table look-ups per product, 64 bytes at a time. */
#include "codec/kernels/zmm.h"

typedef struct {
    vec low, high;
} factor, operand;

CS_INLINE factor factor_at(const uint8_t *tables)
{
    return (factor){_mm512_broadcast_i32x4(xmm_load(tables)),
                    _mm512_broadcast_i32x4(xmm_load(tables + 16))};
}

CS_INLINE operand operand_of(vec value)
{
    vec nibble = _mm512_set1_epi8(15);
    return (operand){_mm512_and_si512(value, nibble),
                     _mm512_and_si512(_mm512_srli_epi16(value, 4), nibble)};
}

CS_INLINE vec vec_mul_add(vec sum, operand value, factor times)
{
    return vec_xor_two(sum, _mm512_shuffle_epi8(times.low, value.low),
                       _mm512_shuffle_epi8(times.high, value.high));
}

#define KERNEL cs_kernel_avx512
#define KERNEL_NAME "avx512"
#include "codec/kernels/entries.h"
