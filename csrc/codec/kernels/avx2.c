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

/* Two products by one factor, a table at a time. That leaves registers for five rows. */
#define VEC_PAIRS
CS_INLINE void pair_mul_add(vec *first, vec *second, const operand *values, const uint8_t *tables)
{
    vec table = vec_repeat(tables, 16);
    *first = vec_xor(*first, _mm256_shuffle_epi8(table, values[0].low));
    *second = vec_xor(*second, _mm256_shuffle_epi8(table, values[1].low));
    table = vec_repeat(tables + 16, 16);
    *first = vec_xor(*first, _mm256_shuffle_epi8(table, values[0].high));
    *second = vec_xor(*second, _mm256_shuffle_epi8(table, values[1].high));
}

/* For up to 16 bytes, which fill both halves. One half takes the low nibbles and one the high, as
 * a coefficient's two tables lie in memory, so a product is one look-up until the final sum. */
#define VEC_HALVES
CS_INLINE vec halves_load(const uint8_t *from, size_t length)
{
    if (length == 16 || (__builtin_constant_p(length) && length == 8))
        return vec_repeat(from, length);
    if (length >= 8)
        return _mm256_blend_epi32(vec_repeat(from, 8), vec_repeat(from + length - 8, 8), 0xCC);
    if (length >= 4)
        return _mm256_blend_epi32(vec_repeat(from, 4), vec_repeat(from + length - 4, 4), 0xCC);
    return _mm256_broadcastsi128_si256(xmm_load_short(from, length));
}

CS_INLINE void halves_store(uint8_t *to, size_t length, vec value)
{
    __m128i half = _mm256_castsi256_si128(value);
    if (length == 16)
        xmm_store(to, half);
    else if (__builtin_constant_p(length) && length == 8)
        _mm_storel_epi64((__m128i *)to, half);
    else
        xmm_store_short(to, length, half);
}

CS_INLINE operand halves_operand(vec value)
{
    vec shifted = _mm256_srlv_epi64(value, _mm256_set_epi64x(4, 4, 0, 0));
    return (operand){.low = _mm256_and_si256(shifted, _mm256_set1_epi8(15))};
}

CS_INLINE vec halves_mul_add(vec sum, operand value, const uint8_t *tables)
{
    return vec_xor(sum, _mm256_shuffle_epi8(vec_load(tables), value.low));
}

CS_INLINE vec halves_added(vec sum)
{
    return _mm256_castsi128_si256(
        _mm_xor_si128(_mm256_castsi256_si128(sum), _mm256_extracti128_si256(sum, 1)));
}

#define KERNEL cs_kernel_avx2
#define KERNEL_NAME "avx2"
#include "codec/kernels/entries.h"
