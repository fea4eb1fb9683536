/* Rows, which give one chunk in terms of k survivors, and recipes, which keep a pattern's rows in
 * the form that the kernel multiplies by. */
#ifndef CS_RECIPES_H
#define CS_RECIPES_H

#include <stdatomic.h>

#include "codec/chunk_set.h"
#include "codec/routes.h"

enum {
    CS_MAX_MISSING = CS_MAX_CHUNKS / 2, /* data chunks, in a decode */
    CS_ROWS_AT_ONCE = 60, /* whole tiles, for any kernel */
    CS_ROW_SLACK = 32, /* rows are written in whole vectors, which reach this far past the last */
    CS_ROWS_BYTES = CS_ROWS_AT_ONCE * CS_MAX_CHUNKS + CS_ROW_SLACK,
    CS_SLOT_CLAIMED = 1
};

/* k different chunks of a code. */
typedef struct {
    cs_chunk_set set;
    const uint8_t *indices; /* in any order */
} cs_survivors;

/* Returns false if one of the k indices is repeated, or is not below n. */
bool cs_survivors_of(const cs_codec *codec, const uint8_t *indices, cs_survivors *survivors);
/* Writes a row for each of wanted[count]: every chunk's coefficient, as n exponents of which only
 * the survivors' mean anything. With a count of 0 it still reports a singular set. */
cs_status cs_express(const cs_codec *codec, const cs_survivors *survivors, const uint8_t *wanted,
                     size_t count, uint8_t *rows);

typedef struct {
    uint8_t count;  /* of the chunks that it rebuilds */
    uint8_t copied; /* no later input is a data chunk */
    /* First k chunk numbers. A repair's are where its inputs lie. A decode's are where its inputs
     * are copied to, which for parity is a place that is then overwritten, to save a branch.
     * Then the chunks that it rebuilds. */
    uint8_t chunks[];
} cs_recipe;

typedef struct {
    uint64_t hash;
    _Atomic uint32_t place; /* 0, then CS_SLOT_CLAIMED, then where its recipe starts */
    uint32_t count;         /* the recipe's, which saves fetching it */
} cs_recipe_slot;

/* A hash table that threads share. A recipe is added at its first use while there is room, and
 * never moves or changes. Its key ends, and its factors start, `head_bytes` into it. */
typedef struct {
    cs_recipe_slot *slots;
    uint8_t *recipes;
    _Atomic uint64_t *used; /* recipes, times 2^32, and their bytes */
    size_t last_slot, key_bytes, head_bytes, capacity;
} cs_recipe_cache;

/* Both of the codec's caches. After a failure they must still be destroyed. */
bool cs_recipe_caches_create(cs_codec *codec);
void cs_recipe_caches_destroy(cs_codec *codec);
/* Returns NULL if there is no room, or the survivors are singular. */
const cs_recipe *cs_recipe_add(const cs_codec *codec, const cs_recipe_cache *cache,
                               const uint8_t *key, const cs_survivors *survivors,
                               const uint8_t *chunks, const uint8_t *wanted, size_t count);

CS_INLINE uint64_t cs_word_at(const uint8_t *bytes)
{
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return word;
}

CS_INLINE uint64_t cs_mixed_in(uint64_t hash, const uint8_t *bytes)
{
    return (hash >> 29 | hash << 35) ^ cs_word_at(bytes);
}

/* Keys of up to 8 bytes never share a hash. */
CS_INLINE uint64_t cs_recipe_hash(const uint8_t *key, size_t bytes)
{
    const uint64_t odd = 0x9E3779B97F4A7C15;
    if (bytes <= 8)
        return cs_route_key(key, bytes) * odd;
    uint64_t hash = cs_mixed_in(cs_word_at(key) * odd, key + bytes - 8) * odd;
    for (size_t at = 8; __builtin_expect(at + 8 < bytes, 0); at += 8)
        hash = cs_mixed_in(hash, key + at) * odd;
    return hash;
}

CS_INLINE size_t cs_first_slot(const cs_recipe_cache *cache, uint64_t hash)
{
    return hash >> 48 & cache->last_slot;
}

/* For keys of one hash. Each step of it can be undone, so their last words need no comparing. */
CS_INLINE bool cs_long_keys_match(const uint8_t *a, const uint8_t *b, size_t bytes)
{
    uint64_t difference = cs_word_at(a) ^ cs_word_at(b);
    for (size_t at = 8; __builtin_expect(at + 8 < bytes, 0); at += 8)
        difference |= cs_word_at(a + at) ^ cs_word_at(b + at);
    return !difference;
}

/* Returns the key's recipe and sets its *count, or NULL. `bytes` is the cache's key_bytes. */
CS_INLINE const cs_recipe *cs_recipe_find(const cs_recipe_cache *cache, const uint8_t *key,
                                          size_t bytes, size_t *count)
{
    const uint64_t hash = cs_recipe_hash(key, bytes);
    *count = 0;
    for (size_t at = cs_first_slot(cache, hash);; at = (at + 1) & cache->last_slot) {
        const cs_recipe_slot *slot = &cache->slots[at];
        size_t place = atomic_load_explicit(&slot->place, memory_order_acquire);
        const uint8_t *recipe = cache->recipes + place;
        if (__builtin_expect(place > CS_SLOT_CLAIMED && slot->hash == hash, 1) &&
            (bytes <= 8 || cs_long_keys_match(key, recipe + cache->head_bytes - bytes, bytes))) {
            *count = slot->count;
            return (const cs_recipe *)recipe;
        }
        if (!place)
            return NULL;
    }
}

CS_INLINE const uint8_t *cs_recipe_factors(const cs_recipe_cache *cache, const cs_recipe *recipe)
{
    return (const uint8_t *)recipe + cache->head_bytes;
}

#endif
