/* Two 16-entry table look-ups per product, 32 bytes at a time. */
#include "codec/kernels/ymm.h"

typedef struct {
    vec low, high;
} factor, operand;

CS_INLINE factor factor_at(const uint8_t *tables)
{
    return (factor){_mm256_broadcastsi128_si256(xmm_load(tables)),
                    _mm256_broadcastsi128_si256(xmm_load(tables + 16))};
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

/* For 16 bytes that fill both halves. One half takes the low nibbles and one the high, as a
 * coefficient's two tables lie in memory, so a product is one look-up until the final sum. */
#define VEC_HALVES
CS_INLINE vec halves_mul_add(vec sum, vec value, const uint8_t *tables)
{
    vec shifted = _mm256_srlv_epi64(value, _mm256_set_epi64x(4, 4, 0, 0));
    vec nibbles = _mm256_and_si256(shifted, _mm256_set1_epi8(15));
    return vec_xor(sum, _mm256_shuffle_epi8(vec_load(tables), nibbles));
}

CS_INLINE __m128i halves_added(vec sum)
{
    return _mm_xor_si128(_mm256_castsi256_si128(sum), _mm256_extracti128_si256(sum, 1));
}

#define KERNEL cs_kernel_avx2
#define KERNEL_NAME "avx2"
#include "codec/kernels/entries.h"
