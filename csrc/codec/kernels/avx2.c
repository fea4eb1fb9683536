/* Two 16-entry table look-ups per product, 32 bytes at a time. */
#include "codec/kernels/ymm.h"

typedef struct {
    vec low, high;
} factor, operand;

CS_INLINE factor factor_of(const cs_field *field, uint8_t c)
{
    return (factor){_mm256_broadcastsi128_si256(xmm_load(field->nibbles[c])),
                    _mm256_broadcastsi128_si256(xmm_load(field->nibbles[c] + 16))};
}

CS_INLINE operand operand_of(vec value)
{
    vec nibble = _mm256_set1_epi8(15);
    return (operand){_mm256_and_si256(value, nibble),
                     _mm256_and_si256(_mm256_srli_epi16(value, 4), nibble)};
}

CS_INLINE vec vec_mul_add(vec sum, operand value, factor times)
{
    return vec_xor(sum, vec_xor(_mm256_shuffle_epi8(times.low, value.low),
                                _mm256_shuffle_epi8(times.high, value.high)));
}

#define KERNEL cs_kernel_avx2
#define KERNEL_NAME "avx2"
#include "codec/kernels/entries.h"
