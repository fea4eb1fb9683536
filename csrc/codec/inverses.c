/* No call here waits for another thread: one that finds a place in use does without it. So a
 * forked child, in which that thread no longer exists, loses at most the place. */
#include <stdlib.h>

#include "codec/codec.h"
#include "common/random.h"

/* An inverse is the k survivors, ascending, then for each missing data chunk their k coefficients.
 * In the cache it follows a byte that is 0 while the place is empty. */
enum {
    MAX_INVERSE_BYTES = CS_MAX_CHUNKS + CS_MAX_MISSING * (CS_MAX_MISSING + 1),
    CACHE_BYTES = 4 << 20,
    CACHE_PLACES = 16384,
    WRITER = 1 << 30
};

bool cs_inverse_cache_create(cs_codec *codec)
{
    cs_inverse_cache *cache = &codec->inverses;
    cache->bytes = 1 + codec->k * (1 + codec->most_missing);
    cache->places = cs_smaller(CACHE_BYTES / cache->bytes, CACHE_PLACES);
    cache->inverses = calloc(cache->places, cache->bytes);
    cache->users = calloc(cache->places, sizeof *cache->users);
    return cache->inverses && cache->users;
}

void cs_inverse_cache_destroy(cs_codec *codec)
{
    free(codec->inverses.inverses);
    free((void *)codec->inverses.users);
}

/* Direct-mapped: a new inverse evicts the old, so readers take a copy. */
static size_t place_of(const cs_codec *codec, const cs_chunk_set *set)
{
    cs_random hash = {0};
    for (size_t word = 0; word * 64 < codec->n; word++)
        hash.state = cs_random_next(&hash) ^ set->words[word];
    return cs_random_below(&hash, (uint32_t)codec->inverses.places);
}

/* Completes an inverse whose survivors are filled in, if the place has it. */
static bool recall(const cs_inverse_cache *cache, size_t place, size_t k, size_t bytes,
                   uint8_t *inverse)
{
    const uint8_t *cached = cache->inverses + place * cache->bytes;
    bool hit = atomic_fetch_add(&cache->users[place], 1) < WRITER && cached[0] &&
               memcmp(cached + 1, inverse, k) == 0;
    if (hit)
        memcpy(inverse, cached + 1, bytes);
    atomic_fetch_sub(&cache->users[place], 1);
    return hit;
}

static void remember(const cs_inverse_cache *cache, size_t place, size_t bytes,
                     const uint8_t *inverse)
{
    uint32_t unused = 0;
    if (!atomic_compare_exchange_strong(&cache->users[place], &unused, WRITER))
        return;
    uint8_t *cached = cache->inverses + place * cache->bytes;
    cached[0] = 1;
    memcpy(cached + 1, inverse, bytes);
    atomic_fetch_sub(&cache->users[place], WRITER);
}

static void add_multiple(const cs_field *field, uint8_t *sum, uint8_t times, const uint8_t *row,
                         size_t count)
{
    const uint8_t *nibbles = field->nibbles[field->exponent[times]];
    for (size_t i = 0; times && i < count; i++)
        sum[i] ^= nibbles[row[i] & 15] ^ nibbles[16 + (row[i] >> 4)];
}

/* Gauss-Jordan on [rows][width], turning the first `rows` columns into the identity. */
static bool eliminate(const cs_field *field, uint8_t *matrix, size_t rows, size_t width)
{
    for (size_t column = 0; column < rows; column++) {
        uint8_t *pivot = matrix + column * width + column;
        size_t left = width - column;
        for (size_t row = column + 1; row < rows && !*pivot; row++)
            add_multiple(field, pivot, 1, matrix + row * width + column, left);
        if (!*pivot)
            return false;
        add_multiple(field, pivot, cs_field_inverse(field, *pivot) ^ 1, pivot, left); /* scales */
        for (uint8_t *other = matrix + column; other < matrix + rows * width; other += width)
            if (other != pivot)
                add_multiple(field, other, *other, pivot, left);
    }
    return true;
}

/* Completes an inverse whose survivors are filled in. Only the missing block is inverted. */
static bool invert(const cs_codec *codec, const uint8_t *missing, size_t count, uint8_t *inverse)
{
    uint8_t system[CS_MAX_MISSING * CS_MAX_CHUNKS];
    const uint8_t *survivors = inverse;
    size_t k = codec->k, kept = k - count, width = count + k;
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
        return false;
    for (size_t row = 0; row < count; row++)
        memcpy(inverse + k + row * k, system + row * width + count, k);
    return true;
}

static void fill_row(const cs_codec *codec, const uint8_t *inverse, const uint8_t *missing,
                     size_t count, uint8_t wanted, uint8_t *row)
{
    size_t k = codec->k;
    uint8_t unit_row[CS_MAX_CHUNKS] = {0}, sum[CS_MAX_CHUNKS];
    const uint8_t *from_data = wanted < k ? unit_row : codec->parity_rows + (wanted - k) * k;
    unit_row[wanted] = 1;
    for (size_t i = 0; i < k; i++)
        sum[i] = i < k - count ? from_data[inverse[i]] : 0;
    for (size_t m = 0; m < count; m++)
        add_multiple(&codec->field, sum, from_data[missing[m]], inverse + k + m * k, k);
    for (size_t i = 0; i < k; i++)
        row[inverse[i]] = codec->field.exponent[sum[i]];
}

cs_status cs_express_by_inverse(const cs_codec *codec, const cs_survivors *survivors,
                                const uint8_t *wanted, size_t count, uint8_t *rows)
{
    uint8_t inverse[MAX_INVERSE_BYTES], missing[CS_MAX_MISSING];
    size_t k = cs_chunks_list(&survivors->set, true, codec->n, inverse);
    size_t lost = cs_chunks_list(&survivors->set, false, k, missing);
    size_t place = place_of(codec, &survivors->set), bytes = k * (1 + lost);
    if (!recall(&codec->inverses, place, k, bytes, inverse)) {
        if (!invert(codec, missing, lost, inverse))
            return CS_ERR_SINGULAR;
        remember(&codec->inverses, place, bytes, inverse);
    }
    for (size_t row = 0; row < count; row++)
        fill_row(codec, inverse, missing, lost, wanted[row], rows + row * codec->n);
    return CS_OK;
}
