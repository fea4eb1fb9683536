/* Recipes, which are prepared inverses, and the bounded caches that threads share. */
#ifndef CS_RECIPES_H
#define CS_RECIPES_H

#include <stdatomic.h>
#include <string.h>
#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "codedswitch.h"

/* A recipe says how to get the missing chunks from one survivor set.
 *   [0]                   how many chunks are missing, m, out of at most M
 *   [1, 1 + k)            the survivors, ascending
 *   [1 + k, 1 + k + M)    the missing chunks, ascending
 *   then [M][k]           each missing chunk's coefficients, in the survivors' order
 * A decode misses only data chunks, so M = min(k, n - k). Its rows past m merely copy the last
 * surviving data chunks, so a kernel can avoid branching on m. For a repair, M = n - k. */
enum {
    CS_MAX_MISSING = CS_MAX_CHUNKS / 2,
    CS_MAX_RECIPE_BYTES = 1 + CS_MAX_CHUNKS + CS_MAX_MISSING * (CS_MAX_MISSING + 1),
    CS_SMALL_CODE = 16, /* up to this n, every recipe fits the cache and is read where it lies */
    CS_PLACE_CLAIMED = 1
};

typedef struct {
    _Atomic uint16_t *place_of; /* small codes: mask -> 0, then CS_PLACE_CLAIMED, then its place */
    uint8_t *recipes;           /* [places][recipe_bytes] */
    size_t recipe_bytes;
} cs_recipe_index;

typedef struct {
    cs_recipe_index index;
    _Atomic uint32_t *counts; /* small codes: the places used; large: each place's users */
    size_t places;
} cs_recipe_cache;

/* Both of the codec's caches. After a failure they must still be destroyed. */
bool cs_recipe_caches_create(cs_codec *codec);
void cs_recipe_caches_destroy(cs_codec *codec);
/* A small code's decodes go by the mask of the survivors, its repairs by that of the missing. */
void cs_recipe_remember(const cs_recipe_cache *cache, uint32_t mask, const uint8_t *recipe);
/* Completes a large code's recipe, whose survivors are filled in, if the cache has it. */
bool cs_recipe_recall_large(const cs_codec *codec, const uint64_t *mask, uint8_t *recipe);
void cs_recipe_remember_large(const cs_codec *codec, const uint64_t *mask, const uint8_t *recipe);

/* Completes a decode's recipe whose survivors are filled in. */
cs_status cs_recipe_prepare(const cs_codec *codec, uint8_t *recipe);
/* Validates the k indices. The recipe may be placed in scratch[CS_MAX_RECIPE_BYTES]. */
cs_status cs_recipe_find(const cs_codec *codec, const uint8_t *indices, uint8_t *scratch,
                         const uint8_t **recipe);
/* The coefficients that give chunk `wanted` from the survivors of a decode's recipe. */
void cs_recipe_express(const cs_codec *codec, const uint8_t *recipe, size_t wanted, uint8_t *row);
/* Works out the repair for one packet's n flags, in recipe[CS_MAX_RECIPE_BYTES]. */
cs_status cs_repair_prepare(const cs_codec *codec, const uint8_t *missing, uint8_t *recipe);

/* A small code's recipe, or NULL if it is not prepared yet. */
static inline const uint8_t *cs_recipe_peek(cs_recipe_index index, uint32_t mask)
{
    size_t place = atomic_load_explicit(&index.place_of[mask], memory_order_acquire);
    return place > CS_PLACE_CLAIMED ? index.recipes + place * index.recipe_bytes : NULL;
}

/* A bit for each of 16 bytes that is not 0, the first byte's lowest. */
static inline uint32_t cs_flag_bits(const uint8_t *flags)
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

/* The mask of a small code's n flags. Anything before `end` may be read. */
static inline uint32_t cs_missing_mask(const uint8_t *flags, size_t n, const uint8_t *end)
{
    uint32_t mask = 0;
    if (__builtin_expect(end - flags < CS_SMALL_CODE, 0)) {
        for (size_t i = 0; i < n; i++)
            mask |= (uint32_t)(flags[i] != 0) << i;
        return mask;
    }
    return cs_flag_bits(flags) & ((1u << n) - 1);
}

#endif
