#include <stdlib.h>

#include "codec/codec.h"
#include "common/random.h"

enum { PLACES = 1 << CS_ROUTE_BITS, MAX_ROUTES = CS_MAX_CHUNKS };

typedef uint8_t route_indices[CS_ROUTE_COLUMNS];

/* Each limit keeps the survivor sets within MAX_ROUTES, and few enough for a hash to part them. */
static bool has_routes(const cs_codec *codec)
{
    size_t k = codec->k, most_chunks = k == 1 ? CS_MAX_CHUNKS : k == 2 ? 23 : 10;
    return k <= CS_ROUTE_COLUMNS && codec->n <= most_chunks && codec->most_missing >= 1 &&
           codec->most_missing <= CS_ROUTE_ROWS;
}

/* Steps to the next k ascending indices below n, if there are any. */
static bool advance(uint8_t *indices, size_t n, size_t k)
{
    size_t moved = k;
    while (moved && indices[moved - 1] == n - k + moved - 1)
        moved--;
    if (!moved)
        return false;
    indices[moved - 1]++;
    for (size_t i = moved; i < k; i++)
        indices[i] = indices[i - 1] + 1;
    return true;
}

/* Lists every survivor set that can be decoded. The data chunks themselves always can. */
static size_t list_sets(const cs_codec *codec, route_indices *sets)
{
    route_indices next = {0, 1, 2, 3, 4, 5, 6, 7};
    size_t count = 0;
    do {
        cs_survivors survivors;
        cs_survivors_of(codec, next, &survivors);
        if (cs_express(codec, &survivors, NULL, 0, NULL) == CS_OK)
            memcpy(sets[count++], next, sizeof next);
    } while (advance(next, codec->n, codec->k));
    return count;
}

static bool keys_meet(const cs_codec *codec, route_indices *sets, size_t count)
{
    bool taken[PLACES] = {false};
    for (size_t i = 0; i < count; i++) {
        cs_route *place = cs_route_place(codec->routes, cs_route_key(sets[i], codec->k));
        if (taken[place - codec->routes.table])
            return true;
        taken[place - codec->routes.table] = true;
    }
    return false;
}

static void fill_lines(const cs_codec *codec, const cs_survivors *survivors, cs_line *lines)
{
    size_t words = CS_LINE_BYTES / 8;
    for (size_t word = 0; word < words; word++) {
        uint8_t row[CS_MAX_CHUNKS + CS_ROW_SLACK];
        cs_express(codec, survivors, &(uint8_t){(uint8_t)(word * codec->k / words)}, 1, row);
        for (size_t column = 0; column < codec->k; column++)
            lines[column].affine[word] = codec->field.affine[row[survivors->indices[column]]];
    }
}

static cs_route prepare_route(const cs_codec *codec, const uint8_t *indices, size_t number)
{
    const size_t k = codec->k, count = codec->most_missing;
    size_t first_factor = number * count * k * cs_factor_bytes(codec->kernel->affine);
    cs_route route = {.key = cs_route_key(indices, k),
                      .first_factor = (uint16_t)first_factor,
                      .first_line = (uint16_t)(number * k)};
    uint8_t rows[CS_ROUTE_ROWS * CS_MAX_CHUNKS + CS_ROW_SLACK], rebuilt[CS_MAX_MISSING];
    cs_survivors survivors;
    cs_survivors_of(codec, indices, &survivors);
    size_t missing = cs_chunks_list(&survivors.set, false, k, rebuilt);
    for (size_t row = 0; row < count && row < CS_ROUTE_ROWS; row++)
        route.rebuilt[row] = row < missing ? rebuilt[row] : indices[k - 1 - row];
    cs_express(codec, &survivors, route.rebuilt, count, rows);
    codec->kernel->prepare(codec, rows, count, indices, k, codec->routes.factors + first_factor);
    if (codec->routes.lines)
        fill_lines(codec, &survivors, codec->routes.lines + route.first_line);
    return route;
}

bool cs_routes_create(cs_codec *codec)
{
    if (!has_routes(codec))
        return true;
    route_indices sets[MAX_ROUTES];
    const size_t k = codec->k, count = list_sets(codec, sets);
    cs_routes *routes = &codec->routes;
    routes->table = malloc(PLACES * sizeof(cs_route));
    routes->factors = cs_factors_allocate(codec, count * codec->most_missing * k);
    if (!routes->table || !routes->factors)
        return false;
    if (codec->kernel->affine && k > 1 && CS_LINE_BYTES % (8 * k) == 0 &&
        !(routes->lines = aligned_alloc(_Alignof(cs_line), count * k * sizeof(cs_line))))
        return false;

    cs_random random = {0};
    do
        routes->multiplier = cs_random_next(&random) | 1;
    while (keys_meet(codec, sets, count));

    /* Any word may be looked up, so a spare place holds a key that leads elsewhere. */
    cs_route spare = prepare_route(codec, sets[0], 0);
    for (size_t place = 0; place < PLACES; place++)
        routes->table[place] = spare;
    for (size_t i = 1; i < count; i++) {
        cs_route route = prepare_route(codec, sets[i], i);
        *cs_route_place(*routes, route.key) = route;
    }
    return true;
}

void cs_routes_destroy(cs_codec *codec)
{
    free(codec->routes.table);
    free(codec->routes.factors);
    free(codec->routes.lines);
}
