#ifndef CS_BITS_H
#define CS_BITS_H

#include <stdint.h>

#define CS_INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 6")

/* Baseline x86-64 has no POPCNT, and the builtin would become a library call there. */
CS_INLINE uint32_t cs_popcount(uint64_t bits)
{
#if defined(__x86_64__) && !defined(__POPCNT__)
    bits -= (bits >> 1) & 0x5555555555555555u;
    bits = (bits & 0x3333333333333333u) + ((bits >> 2) & 0x3333333333333333u);
    return (uint32_t)((((bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0Fu) * 0x0101010101010101u) >> 56);
#else
    return (uint32_t)__builtin_popcountll(bits);
#endif
}

/* bits must not be 0. */
CS_INLINE uint32_t cs_lowest_bit(uint64_t bits)
{
    return (uint32_t)__builtin_ctzll(bits);
}

#endif
