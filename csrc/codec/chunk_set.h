/* Sets of chunk numbers. Only the words that hold a code's n chunks mean anything. */
#ifndef CS_CHUNK_SET_H
#define CS_CHUNK_SET_H

#include <stdbool.h>
#include <string.h>
#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "codedswitch.h"
#include "common/bits.h"

typedef struct {
    uint64_t words[(CS_MAX_CHUNKS + 63) / 64];
} cs_chunk_set;

CS_INLINE bool cs_chunks_have(const cs_chunk_set *set, size_t chunk)
{
    return set->words[chunk / 64] >> chunk % 64 & 1;
}

CS_INLINE size_t cs_chunks_count(const cs_chunk_set *set, size_t n)
{
    size_t size = cs_popcount(set->words[0]);
    for (size_t word = 1; word * 64 < n; word++)
        size += cs_popcount(set->words[word]);
    return size;
}

/* Lists the chunks below `limit` that are in the set, or else those that are not. */
CS_INLINE size_t cs_chunks_list(const cs_chunk_set *set, bool members, size_t limit, uint8_t *list)
{
    size_t count = 0;
    for (size_t first = 0; first < limit; first += 64) {
        uint64_t bits = members ? set->words[first / 64] : ~set->words[first / 64];
        if (limit - first < 64)
            bits &= ((uint64_t)1 << (limit - first)) - 1;
        for (; bits; bits &= bits - 1)
            list[count++] = (uint8_t)(first + cs_lowest_bit(bits));
    }
    return count;
}

/* A bit for each of 16 bytes that is not 0, the first byte's lowest. */
CS_INLINE uint32_t cs_flag_bits(const uint8_t *flags)
{
#ifdef __SSE2__
    __m128i zeros = _mm_cmpeq_epi8(_mm_loadu_si128((const __m128i *)flags), _mm_setzero_si128());
    return (uint32_t)_mm_movemask_epi8(zeros) ^ 0xFFFF;
#else
    const uint64_t low = 0x7F7F7F7F7F7F7F7F;
    uint32_t bits = 0;
    for (size_t first = 0; first < 16; first += 8) {
        uint64_t word;
        memcpy(&word, flags + first, 8);
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
        word = __builtin_bswap64(word);
#endif
        uint64_t high_bits = (((word & low) + low) | word) & ~low;
        bits |= (uint32_t)(high_bits * 0x0002040810204081 >> 56) << first;
    }
    return bits;
#endif
}

/* The same for up to 16 flags. Anything before `end` may be read. */
CS_INLINE uint32_t cs_flag_mask(const uint8_t *flags, size_t count, const uint8_t *end)
{
    uint32_t mask = 0;
    if (__builtin_expect(end - flags < 16, 0)) {
        for (size_t i = 0; i < count; i++)
            mask |= (uint32_t)(flags[i] != 0) << i;
        return mask;
    }
    return cs_flag_bits(flags) & ((1u << count) - 1);
}

/* The set of the chunks whose flag is not 0. */
CS_INLINE void cs_chunks_of_flags(const uint8_t *flags, size_t n, const uint8_t *end,
                               cs_chunk_set *set)
{
    if (n <= 16) {
        set->words[0] = cs_flag_mask(flags, n, end);
        return;
    }
    if (n <= 64 && end - flags >= 64) {
        uint64_t word = cs_flag_bits(flags) | cs_flag_bits(flags + 16) << 16;
        if (n > 32)
            word |= (uint64_t)(cs_flag_bits(flags + 32) | cs_flag_bits(flags + 48) << 16) << 32;
        set->words[0] = word & UINT64_MAX >> (64 - n);
        return;
    }
    for (size_t first = 0; first < n; first += 64) {
        uint64_t word = 0;
        for (size_t at = first; at < n && at < first + 64; at += 16)
            word |= (uint64_t)cs_flag_mask(flags + at, n - at < 16 ? n - at : 16, end) << at % 64;
        set->words[first / 64] = word;
    }
}

#endif
