/* The 32-byte register of both AVX2 kernels. */
#include "codec/kernels/xmm.h"

#define VEC_BYTES 32
typedef __m256i vec;

CS_INLINE vec vec_zero(void) { return _mm256_setzero_si256(); }
CS_INLINE vec vec_xor(vec a, vec b) { return _mm256_xor_si256(a, b); }
CS_INLINE vec vec_load(const uint8_t *from) { return _mm256_loadu_si256((const vec *)from); }
CS_INLINE void vec_store(uint8_t *to, vec value) { _mm256_storeu_si256((vec *)to, value); }

CS_INLINE vec vec_load_lanes(const uint8_t *from, size_t stride, size_t lane_bytes)
{
    if (lane_bytes == 32)
        return vec_load(from);
    return _mm256_set_m128i(xmm_load(from + stride), xmm_load(from));
}

CS_INLINE void vec_store_lane(uint8_t *to, vec value, size_t lane, size_t lane_bytes)
{
    if (lane_bytes == 32)
        vec_store(to, value);
    else
        xmm_store(to, lane ? _mm256_extracti128_si256(value, 1) : _mm256_castsi256_si128(value));
}

CS_INLINE vec vec_load_short(const uint8_t *from, size_t length)
{
    if (length < 16)
        return _mm256_zextsi128_si256(xmm_load_short(from, length));
    return vec_load_lanes(from, length - 16, 16);
}

CS_INLINE void vec_store_short(uint8_t *to, size_t length, vec value)
{
    if (length < 16) {
        xmm_store_short(to, length, _mm256_castsi256_si128(value));
    } else {
        vec_store_lane(to, value, 0, 16);
        vec_store_lane(to + length - 16, value, 1, 16);
    }
}

/* 4, 8, 16 or 32 bytes, over and over. */
CS_INLINE vec vec_repeat(const uint8_t *from, size_t bytes)
{
    if (bytes == 4) {
        int word;
        memcpy(&word, from, sizeof word);
        return _mm256_set1_epi32(word);
    }
    if (bytes == 8)
        return _mm256_broadcastq_epi64(_mm_loadl_epi64((const __m128i *)from));
    return bytes == 16 ? _mm256_broadcastsi128_si256(xmm_load(from)) : vec_load(from);
}
