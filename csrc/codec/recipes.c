/* Prepared inverses, and the bounded cache that threads share. */
#include <stdlib.h>
#include <string.h>

#include "codec/codec.h"
#include "common/bits.h"
#include "common/random.h"

enum { LARGE_CACHE_BYTES = 4 << 20, LARGE_CACHE_PLACES = 16384 };

static size_t subsets(size_t n, size_t k)
{
    size_t count = 1;
    for (size_t i = 1; i <= k; i++)
        count = count * (n - k + i) / i;
    return count;
}

cs_recipe_cache *cs_recipe_cache_create(uint32_t n, uint32_t k)
{
    cs_recipe_cache *cache = calloc(1, sizeof *cache);
    if (!cache || pthread_mutex_init(&cache->lock, NULL) != 0) {
        free(cache);
        return NULL;
    }
    cache->index.recipe_bytes = 1 + k + (size_t)(k < n - k ? k : n - k) * (1 + k);
    if (n <= CS_SMALL_CODE) {
        cache->places = subsets(n, k) + 1;
        cache->index.place_of = calloc((size_t)1 << n, sizeof *cache->index.place_of);
    } else {
        size_t fitting = LARGE_CACHE_BYTES / cache->index.recipe_bytes;
        cache->places = fitting < LARGE_CACHE_PLACES ? fitting : LARGE_CACHE_PLACES;
    }
    cache->index.recipes = calloc(cache->places, cache->index.recipe_bytes);
    if (!cache->index.recipes || (n <= CS_SMALL_CODE && !cache->index.place_of)) {
        cs_recipe_cache_destroy(cache);
        return NULL;
    }
    return cache;
}

void cs_recipe_cache_destroy(cs_recipe_cache *cache)
{
    if (!cache)
        return;
    pthread_mutex_destroy(&cache->lock);
    free((void *)cache->index.place_of);
    free(cache->index.recipes);
    free(cache);
}

/* Gauss-Jordan on [rows][width], turning the first `rows` columns into the identity. */
static bool eliminate(const cs_field *field, uint8_t *matrix, size_t rows, size_t width)
{
    for (size_t column = 0; column < rows; column++) {
        uint8_t *pivot = matrix + column * width;
        for (size_t row = column + 1; row < rows && !pivot[column]; row++)
            for (size_t i = column; i < width; i++)
                pivot[i] ^= matrix[row * width + i];
        if (!pivot[column])
            return false;
        uint8_t scale = cs_field_inverse(field, pivot[column]);
        for (size_t i = column; i < width; i++)
            pivot[i] = cs_field_multiply(field, scale, pivot[i]);
        for (size_t row = 0; row < rows; row++) {
            uint8_t *other = matrix + row * width, times = other[column];
            if (row != column && times)
                for (size_t i = column; i < width; i++)
                    other[i] ^= cs_field_multiply(field, times, pivot[i]);
        }
    }
    return true;
}

/* Completes a recipe whose survivors are filled in. Only the missing block is inverted. */
static cs_status prepare(const cs_codec *codec, uint8_t *recipe)
{
    size_t k = codec->k, kept = 0, count = 0;
    const uint8_t *survivors = recipe + 1;
    uint8_t *missing = recipe + 1 + k;
    for (size_t chunk = 0; chunk < k; chunk++) {
        if (survivors[kept] == chunk)
            kept++;
        else
            missing[count++] = (uint8_t)chunk;
    }
    recipe[0] = (uint8_t)count;

    uint8_t system[CS_MAX_MISSING * CS_MAX_CHUNKS];
    size_t width = count + k;
    for (size_t row = 0; row < count; row++) {
        const uint8_t *parity = codec->parity_rows + (survivors[kept + row] - k) * k;
        uint8_t *equation = system + row * width;
        for (size_t i = 0; i < count; i++) {
            equation[i] = parity[missing[i]];
            equation[k + i] = i == row;
        }
        for (size_t i = 0; i < kept; i++)
            equation[count + i] = parity[survivors[i]];
    }
    if (!eliminate(&codec->field, system, count, width))
        return CS_ERR_SINGULAR;
    uint8_t *matrix = memset(missing + codec->most_missing, 0, codec->most_missing * k);
    for (size_t row = 0; row < count; row++)
        memcpy(matrix + row * k, system + row * width + count, k);
    for (size_t row = count; row < codec->most_missing; row++) {
        missing[row] = survivors[k - 1 - row];
        matrix[row * k + k - 1 - row] = 1;
    }
    return CS_OK;
}

static void list_survivors(const uint64_t *mask, uint8_t *survivors)
{
    for (uint32_t word = 0; word < 4; word++)
        for (uint64_t bits = mask[word]; bits; bits &= bits - 1)
            *survivors++ = (uint8_t)(64 * word + cs_lowest_bit(bits));
}

static void remember_small(const cs_codec *codec, uint32_t mask, const uint8_t *recipe)
{
    cs_recipe_cache *cache = codec->cache;
    pthread_mutex_lock(&cache->lock);
    if (!cs_recipe_peek(cache->index, mask)) {
        size_t place = ++cache->used;
        memcpy(cache->index.recipes + place * cache->index.recipe_bytes, recipe,
               cache->index.recipe_bytes);
        atomic_store_explicit(&cache->index.place_of[mask], (uint16_t)place, memory_order_release);
    }
    pthread_mutex_unlock(&cache->lock);
}

/* Direct-mapped: a new recipe evicts the old, so readers take a copy under the lock. */
static cs_status find_large(const cs_codec *codec, const uint64_t *mask, uint8_t *recipe)
{
    cs_recipe_cache *cache = codec->cache;
    cs_random hash = {0};
    for (size_t word = 0; word * 64 < codec->n; word++)
        hash.state = cs_random_next(&hash) ^ mask[word];
    size_t place = cs_random_below(&hash, (uint32_t)cache->places);
    uint8_t *cached = cache->index.recipes + place * cache->index.recipe_bytes;

    pthread_mutex_lock(&cache->lock);
    /* The first byte is stored plus one, so that 0 marks an empty place. */
    bool hit = cached[0] && memcmp(cached + 1, recipe + 1, codec->k) == 0;
    if (hit)
        memcpy(recipe, cached, cache->index.recipe_bytes);
    pthread_mutex_unlock(&cache->lock);
    if (hit) {
        recipe[0]--;
        return CS_OK;
    }

    cs_status status = prepare(codec, recipe);
    if (status == CS_OK) {
        pthread_mutex_lock(&cache->lock);
        memcpy(cached, recipe, cache->index.recipe_bytes);
        cached[0]++;
        pthread_mutex_unlock(&cache->lock);
    }
    return status;
}

cs_status cs_recipe_find(const cs_codec *codec, const uint8_t *indices, uint8_t *scratch,
                         const uint8_t **recipe)
{
    uint64_t mask[4] = {0};
    for (size_t i = 0; i < codec->k; i++) {
        uint64_t bit = (uint64_t)1 << (indices[i] % 64);
        if (indices[i] >= codec->n || mask[indices[i] / 64] & bit)
            return CS_ERR_INDEX;
        mask[indices[i] / 64] |= bit;
    }
    bool small = codec->n <= CS_SMALL_CODE;
    if (small && (*recipe = cs_recipe_peek(codec->cache->index, (uint32_t)mask[0])))
        return CS_OK;

    *recipe = scratch;
    list_survivors(mask, scratch + 1);
    if (!small)
        return find_large(codec, mask, scratch);
    cs_status status = prepare(codec, scratch);
    if (status == CS_OK)
        remember_small(codec, (uint32_t)mask[0], scratch);
    return status;
}
