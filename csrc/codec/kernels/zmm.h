/* The 64-byte register of both AVX-512 kernels. */
#include "codec/kernels/xmm.h"

#define VEC_BYTES 64
typedef __m512i vec;

CS_INLINE vec vec_zero(void) { return _mm512_setzero_si512(); }
/* The intrinsic changes the elements' type, for which gcc copies each sum on every turn. */
CS_INLINE vec vec_xor(vec a, vec b) { return a ^ b; }

CS_INLINE vec vec_xor_two(vec sum, vec a, vec b)
{
    return _mm512_ternarylogic_epi64(sum, a, b, 0x96); /* the truth table of sum ^ a ^ b */
}

CS_INLINE vec vec_load(const uint8_t *from) { return _mm512_loadu_si512(from); }
CS_INLINE void vec_store(uint8_t *to, vec value) { _mm512_storeu_si512(to, value); }

/* A masked access pays for crossing a cache line even where the mask is off, so go narrow. */
CS_INLINE vec vec_load_short(const uint8_t *from, size_t length)
{
    uint64_t mask = _bzhi_u64(~0ull, (unsigned)length);
    if (length <= 32)
        return _mm512_zextsi256_si512(_mm256_maskz_loadu_epi8((__mmask32)mask, from));
    return _mm512_maskz_loadu_epi8(mask, from);
}

CS_INLINE void vec_store_short(uint8_t *to, size_t length, vec value)
{
    uint64_t mask = _bzhi_u64(~0ull, (unsigned)length);
    if (length <= 32)
        _mm256_mask_storeu_epi8(to, (__mmask32)mask, _mm512_castsi512_si256(value));
    else
        _mm512_mask_storeu_epi8(to, mask, value);
}

CS_INLINE vec vec_load_lanes(const uint8_t *from, size_t stride, size_t lane_bytes)
{
    if (lane_bytes == 32) {
        vec low = _mm512_castsi256_si512(_mm256_loadu_si256((const __m256i *)from));
        return _mm512_inserti64x4(low, _mm256_loadu_si256((const __m256i *)(from + stride)), 1);
    }
    vec lanes = _mm512_castsi128_si512(xmm_load(from));
    lanes = _mm512_inserti32x4(lanes, xmm_load(from + stride), 1);
    lanes = _mm512_inserti32x4(lanes, xmm_load(from + 2 * stride), 2);
    return _mm512_inserti32x4(lanes, xmm_load(from + 3 * stride), 3);
}

CS_INLINE void vec_store_lane(uint8_t *to, vec value, size_t lane, size_t lane_bytes)
{
    if (lane_bytes == 32) {
        _mm256_storeu_si256((__m256i *)to, lane ? _mm512_extracti64x4_epi64(value, 1)
                                                : _mm512_castsi512_si256(value));
        return;
    }
    switch (lane) {
    case 0: xmm_store(to, _mm512_castsi512_si128(value)); break;
    case 1: xmm_store(to, _mm512_extracti32x4_epi32(value, 1)); break;
    case 2: xmm_store(to, _mm512_extracti32x4_epi32(value, 2)); break;
    default: xmm_store(to, _mm512_extracti32x4_epi32(value, 3)); break;
    }
}

/* 8, 16 or 32 bytes, over and over. */
CS_INLINE vec vec_repeat(const uint8_t *from, size_t bytes)
{
    if (bytes == 8)
        return _mm512_broadcastq_epi64(_mm_loadl_epi64((const __m128i *)from));
    if (bytes == 16)
        return _mm512_broadcast_i32x4(xmm_load(from));
    return _mm512_broadcast_i64x4(_mm256_loadu_si256((const __m256i *)from));
}
