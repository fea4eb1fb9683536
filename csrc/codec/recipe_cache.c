/* No call here waits for another thread: one that finds a place in use does without it. So a
 * forked child, in which that thread no longer exists, loses at most the place. */
#include <stdlib.h>

#include "codec/codec.h"
#include "common/random.h"

enum { LARGE_CACHE_BYTES = 4 << 20, LARGE_CACHE_PLACES = 16384, WRITER = 1 << 30 };

static size_t subsets(size_t n, size_t k)
{
    size_t count = 1;
    for (size_t i = 1; i <= k; i++)
        count = count * (n - k + i) / i;
    return count;
}

static size_t recipe_bytes(size_t k, size_t rows)
{
    return 1 + k + rows * (1 + k);
}

static bool create_small(cs_recipe_cache *cache, size_t n, size_t recipes, size_t bytes)
{
    cache->places = CS_PLACE_CLAIMED + 1 + recipes;
    cache->index.recipe_bytes = bytes;
    cache->index.recipes = malloc(cache->places * bytes);
    cache->index.place_of = calloc((size_t)1 << n, sizeof *cache->index.place_of);
    cache->counts = calloc(1, sizeof *cache->counts);
    return cache->index.recipes && cache->index.place_of && cache->counts;
}

static bool create_large(cs_recipe_cache *cache, size_t bytes)
{
    size_t fitting = LARGE_CACHE_BYTES / bytes;
    cache->places = fitting < LARGE_CACHE_PLACES ? fitting : LARGE_CACHE_PLACES;
    cache->index.recipe_bytes = bytes;
    cache->index.recipes = calloc(cache->places, bytes);
    cache->counts = calloc(cache->places, sizeof *cache->counts);
    return cache->index.recipes && cache->counts;
}

bool cs_recipe_caches_create(cs_codec *codec)
{
    size_t n = codec->n, k = codec->k, decode_bytes = recipe_bytes(k, codec->most_missing);
    if (n > CS_SMALL_CODE)
        return create_large(&codec->decodes, decode_bytes);
    size_t repairs = 0;
    for (size_t missing = 0; missing <= n - k; missing++)
        repairs += subsets(n, missing);
    return create_small(&codec->decodes, n, subsets(n, k), decode_bytes) &&
           create_small(&codec->repairs, n, repairs, recipe_bytes(k, n - k));
}

static void destroy(cs_recipe_cache *cache)
{
    free((void *)cache->index.place_of);
    free((void *)cache->counts);
    free(cache->index.recipes);
}

void cs_recipe_caches_destroy(cs_codec *codec)
{
    destroy(&codec->decodes);
    destroy(&codec->repairs);
}

void cs_recipe_remember(const cs_recipe_cache *cache, uint32_t mask, const uint8_t *recipe)
{
    cs_recipe_index index = cache->index;
    uint16_t empty = 0;
    if (!atomic_compare_exchange_strong(&index.place_of[mask], &empty, CS_PLACE_CLAIMED))
        return;
    size_t place = CS_PLACE_CLAIMED + 1 + atomic_fetch_add(cache->counts, 1);
    /* Only n=16, k=1 has more repairs than places can number. Its last stays claimed. */
    if (place > UINT16_MAX)
        return;
    memcpy(index.recipes + place * index.recipe_bytes, recipe, index.recipe_bytes);
    atomic_store_explicit(&index.place_of[mask], (uint16_t)place, memory_order_release);
}

/* Direct-mapped: a new recipe evicts the old, so readers take a copy. */
static size_t large_place(const cs_codec *codec, const uint64_t *mask)
{
    cs_random hash = {0};
    for (size_t word = 0; word * 64 < codec->n; word++)
        hash.state = cs_random_next(&hash) ^ mask[word];
    return cs_random_below(&hash, (uint32_t)codec->decodes.places);
}

bool cs_recipe_recall_large(const cs_codec *codec, const uint64_t *mask, uint8_t *recipe)
{
    const cs_recipe_cache *cache = &codec->decodes;
    size_t place = large_place(codec, mask), bytes = cache->index.recipe_bytes;
    const uint8_t *cached = cache->index.recipes + place * bytes;
    /* The first byte is stored plus one, so that 0 marks an empty place. */
    bool hit = atomic_fetch_add(&cache->counts[place], 1) < WRITER && cached[0] &&
               memcmp(cached + 1, recipe + 1, codec->k) == 0;
    if (hit) {
        memcpy(recipe, cached, bytes);
        recipe[0]--;
    }
    atomic_fetch_sub(&cache->counts[place], 1);
    return hit;
}

void cs_recipe_remember_large(const cs_codec *codec, const uint64_t *mask, const uint8_t *recipe)
{
    const cs_recipe_cache *cache = &codec->decodes;
    size_t place = large_place(codec, mask), bytes = cache->index.recipe_bytes;
    uint32_t unused = 0;
    if (!atomic_compare_exchange_strong(&cache->counts[place], &unused, WRITER))
        return;
    uint8_t *cached = memcpy(cache->index.recipes + place * bytes, recipe, bytes);
    cached[0]++;
    atomic_fetch_sub(&cache->counts[place], WRITER);
}
