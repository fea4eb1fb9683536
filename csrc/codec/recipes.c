/* No call here waits for another thread: one that finds a slot claimed goes on to the next. So a
 * forked child, in which that thread no longer exists, loses at most the slot. */
#include <stdlib.h>

#include "codec/codec.h"

enum { CACHE_BYTES = 4 << 20, FEWEST_SLOTS = 256, MOST_SLOTS = 16384, FEW_ORDERS = 4096 };

bool cs_survivors_of(const cs_codec *codec, const uint8_t *indices, cs_survivors *survivors)
{
    uint64_t first = 0, any_bad = 0;
    survivors->indices = indices;
    survivors->set = (cs_chunk_set){{0}};
    for (size_t i = 0; i < codec->k; i++) {
        uint64_t index = indices[i], bit = (uint64_t)1 << index % 64;
        uint64_t *word = &survivors->set.words[index / 64];
        any_bad |= index >= codec->n;
        if (__builtin_expect(index < 64, 1)) { /* kept in a register */
            any_bad |= first & bit;
            first |= bit;
        } else {
            any_bad |= *word & bit;
            *word |= bit;
        }
    }
    survivors->set.words[0] = first;
    return !any_bad;
}

cs_status cs_express(const cs_codec *codec, const cs_survivors *survivors, const uint8_t *wanted,
                     size_t count, uint8_t *rows)
{
    if (codec->custom)
        return cs_express_by_inverse(codec, survivors, wanted, count, rows);
    if (count)
        codec->kernel->interpolate(codec, survivors, wanted, count, rows);
    return CS_OK;
}

/* The ways to take k of n chunks, or some number above MOST_SLOTS. */
static size_t choices(size_t n, size_t k, bool in_any_order)
{
    size_t count = 1;
    for (size_t i = 1; i <= k && count <= MOST_SLOTS; i++)
        count = count * (n - k + i) / (in_any_order ? 1 : i);
    return count;
}

static size_t rounded_up(size_t bytes, size_t unit)
{
    return (bytes + unit - 1) / unit * unit;
}

static size_t recipe_bytes(const cs_codec *codec, const cs_recipe_cache *cache, size_t count)
{
    size_t factors = codec->plain_xor ? 0 : count * codec->k;
    return cache->head_bytes + factors * cs_factor_bytes(codec->kernel->affine);
}

/* Memory is only touched as it is used. */
static bool create(const cs_codec *codec, cs_recipe_cache *cache, size_t patterns, size_t key_bytes,
                   size_t most_rows)
{
    size_t slots = FEWEST_SLOTS;
    while (slots < 8 * patterns && slots < MOST_SLOTS)
        slots *= 2;
    cache->last_slot = slots - 1;
    cache->key_bytes = key_bytes;
    cache->head_bytes = rounded_up(sizeof(cs_recipe) + codec->k + most_rows + key_bytes, 32);
    /* Threads that race may add a recipe twice. */
    size_t wanted = CS_LINE_BYTES + 2 * patterns * recipe_bytes(codec, cache, most_rows);
    cache->capacity = rounded_up(cs_smaller(wanted, CACHE_BYTES), CS_LINE_BYTES);
    cache->recipes = aligned_alloc(CS_LINE_BYTES, cache->capacity);
    cache->slots = calloc(slots, sizeof *cache->slots);
    if (!cache->recipes || !cache->slots)
        return false;
    cache->used = (void *)cache->recipes; /* which keeps every place above CS_SLOT_CLAIMED */
    atomic_init(cache->used, CS_LINE_BYTES);
    return true;
}

bool cs_recipe_caches_create(cs_codec *codec)
{
    size_t n = codec->n, k = codec->k, repairs = 0;
    for (size_t missing = 0; missing <= n - k && repairs <= MOST_SLOTS; missing++)
        repairs += choices(n, missing, false);
    codec->few_orders = choices(n, k, true) <= FEW_ORDERS;
    return create(codec, &codec->decodes, choices(n, k, codec->few_orders), k,
                  codec->most_missing) &&
           create(codec, &codec->repairs, repairs, rounded_up(n, 64) / 8, n - k);
}

void cs_recipe_caches_destroy(cs_codec *codec)
{
    free(codec->decodes.slots);
    free(codec->decodes.recipes);
    free(codec->repairs.slots);
    free(codec->repairs.recipes);
}

/* Returns a place for this many bytes, or 0. Half the slots stay empty, so searches are short. */
static size_t reserve(const cs_recipe_cache *cache, size_t bytes)
{
    uint64_t used = atomic_load_explicit(cache->used, memory_order_relaxed);
    do
        if (used >> 32 > cache->last_slot / 2 || (uint32_t)used + bytes > cache->capacity)
            return 0;
    while (!atomic_compare_exchange_weak(cache->used, &used, used + ((uint64_t)1 << 32) + bytes));
    return (uint32_t)used;
}

static void publish(const cs_recipe_cache *cache, const uint8_t *key, size_t place, size_t count)
{
    uint64_t hash = cs_recipe_hash(key, cache->key_bytes);
    for (size_t at = cs_first_slot(cache, hash);; at = (at + 1) & cache->last_slot) {
        cs_recipe_slot *slot = &cache->slots[at];
        if (atomic_compare_exchange_strong(&slot->place, &(uint32_t){0}, CS_SLOT_CLAIMED)) {
            slot->hash = hash;
            slot->count = (uint32_t)count;
            atomic_store_explicit(&slot->place, (uint32_t)place, memory_order_release);
            return;
        }
    }
}

const cs_recipe *cs_recipe_add(const cs_codec *codec, const cs_recipe_cache *cache,
                               const uint8_t *key, const cs_survivors *survivors,
                               const uint8_t *chunks, const uint8_t *wanted, size_t count)
{
    uint8_t rows[CS_ROWS_BYTES];
    size_t k = codec->k, place;
    if (cs_express(codec, survivors, NULL, 0, NULL) != CS_OK ||
        !(place = reserve(cache, recipe_bytes(codec, cache, count))))
        return NULL;
    cs_recipe *recipe = (cs_recipe *)(cache->recipes + place);
    uint8_t *factors = cache->recipes + place + cache->head_bytes;
    recipe->count = (uint8_t)count;
    recipe->copied = (uint8_t)k;
    while (recipe->copied && survivors->indices[recipe->copied - 1] >= k)
        recipe->copied--;
    memcpy(recipe->chunks, chunks, k);
    memcpy(recipe->chunks + k, wanted, count);
    memcpy(factors - cache->key_bytes, key, cache->key_bytes);
    for (size_t first = 0; first < count && !codec->plain_xor; first += CS_ROWS_AT_ONCE) {
        size_t taken = cs_smaller(CS_ROWS_AT_ONCE, count - first);
        cs_express(codec, survivors, wanted + first, taken, rows);
        factors = codec->kernel->prepare(codec, rows, taken, survivors->indices, k, factors);
    }
    publish(cache, key, place, count);
    return recipe;
}
