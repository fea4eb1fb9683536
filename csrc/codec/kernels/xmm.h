/* Moves between memory and 16-byte x86 registers. */
#include <immintrin.h>

#include "codec/field.h"
#include "codec/kernels/short_bytes.h"

CS_INLINE __m128i xmm_load(const uint8_t *from) { return _mm_loadu_si128((const __m128i *)from); }
CS_INLINE void xmm_store(uint8_t *to, __m128i value) { _mm_storeu_si128((__m128i *)to, value); }

CS_INLINE __m128i xmm_load_short(const uint8_t *from, size_t length)
{
    word_pair words = load_short_bytes(from, length);
    return _mm_set_epi64x((long long)words.high, (long long)words.low);
}

CS_INLINE void xmm_store_short(uint8_t *to, size_t length, __m128i value)
{
    if (length >= 8) { /* the same as below, without a detour through the integer registers */
        _mm_storel_epi64((__m128i *)to, value);
        _mm_storel_epi64((__m128i *)(to + length - 8), _mm_unpackhi_epi64(value, value));
        return;
    }
    word_pair words = {(uint64_t)_mm_cvtsi128_si64(value),
                       (uint64_t)_mm_cvtsi128_si64(_mm_unpackhi_epi64(value, value))};
    store_short_bytes(to, length, words);
}
