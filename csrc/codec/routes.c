#include <stdlib.h>

#include "codec/codec.h"
#include "common/random.h"

enum { PLACES = 1 << CS_ROUTE_BITS, MAX_N = 10, MAX_ROUTES = MAX_N * (MAX_N - 1) / 2 };

typedef uint8_t small_recipe[1 + CS_ROUTE_COLUMNS + CS_ROUTE_ROWS * (1 + CS_ROUTE_COLUMNS)];

/* Prepares every survivor set that can be decoded. The data chunks themselves always can. */
static size_t list_recipes(const cs_codec *codec, small_recipe *recipes)
{
    size_t count = 0;
    for (uint32_t mask = 0; mask < 1u << codec->n; mask++) {
        if ((uint32_t)__builtin_popcount(mask) != codec->k)
            continue;
        for (uint8_t chunk = 0, *survivor = recipes[count] + 1; chunk < codec->n; chunk++)
            if (mask >> chunk & 1)
                *survivor++ = chunk;
        count += cs_recipe_prepare(codec, recipes[count]) == CS_OK;
    }
    return count;
}

static bool keys_meet(const cs_codec *codec, small_recipe *recipes, size_t count)
{
    bool taken[PLACES] = {false};
    for (size_t i = 0; i < count; i++) {
        cs_route *place = cs_route_place(codec->routes, cs_route_key(recipes[i] + 1, codec->k));
        if (taken[place - codec->routes.table])
            return true;
        taken[place - codec->routes.table] = true;
    }
    return false;
}

static cs_route route_of(const cs_codec *codec, const uint8_t *recipe, size_t number)
{
    size_t k = codec->k, rows = codec->most_missing;
    size_t first_factor = number * rows * k * cs_factor_bytes(codec->kernel->affine);
    cs_route route = {.key = cs_route_key(recipe + 1, k),
                      .first_factor = (uint16_t)first_factor,
                      .first_line = (uint16_t)(number * k)};
    memcpy(route.rebuilt, recipe + 1 + k, rows);
    return route;
}

static void fill_factors(const cs_codec *codec, const uint8_t *recipe, uint8_t *factors)
{
    bool affine = codec->kernel->affine;
    size_t rows = codec->most_missing, bytes = cs_factor_bytes(affine);
    const uint8_t *matrix = recipe + 1 + codec->k + rows;
    for (size_t i = 0; i < rows * codec->k; i++)
        memcpy(factors + i * bytes, cs_field_factor(&codec->field, matrix[i], affine), bytes);
}

static void fill_lines(const cs_codec *codec, const uint8_t *recipe, cs_line *lines)
{
    size_t words = CS_LINE_BYTES / 8;
    for (size_t word = 0; word < words; word++) {
        uint8_t row[CS_ROUTE_COLUMNS];
        cs_recipe_express(codec, recipe, word * codec->k / words, row);
        for (size_t column = 0; column < codec->k; column++)
            lines[column].affine[word] = codec->field.affine[row[column]];
    }
}

bool cs_routes_create(cs_codec *codec)
{
    size_t k = codec->k, rows = codec->most_missing;
    if (k < 2 || k > CS_ROUTE_COLUMNS || codec->n > MAX_N || rows < 1 || rows > CS_ROUTE_ROWS)
        return true;
    small_recipe recipes[MAX_ROUTES];
    size_t count = list_recipes(codec, recipes);
    cs_routes *routes = &codec->routes;
    size_t factor_bytes = count * rows * k * cs_factor_bytes(codec->kernel->affine);
    routes->table = malloc(PLACES * sizeof(cs_route));
    routes->factors = aligned_alloc(CS_LINE_BYTES, (factor_bytes | (CS_LINE_BYTES - 1)) + 1);
    if (!routes->table || !routes->factors)
        return false;
    if (codec->kernel->affine && CS_LINE_BYTES % (8 * k) == 0 &&
        !(routes->lines = aligned_alloc(_Alignof(cs_line), count * k * sizeof(cs_line))))
        return false;

    /* With so few keys, about one multiplier in seven will do. */
    cs_random random = {0};
    do
        routes->multiplier = cs_random_next(&random) | 1;
    while (keys_meet(codec, recipes, count));

    /* Any word may be looked up, so a spare place holds a key that leads elsewhere. */
    cs_route spare = route_of(codec, recipes[0], 0);
    for (size_t place = 0; place < PLACES; place++)
        routes->table[place] = spare;
    for (size_t i = 0; i < count; i++) {
        cs_route route = route_of(codec, recipes[i], i);
        *cs_route_place(*routes, route.key) = route;
        fill_factors(codec, recipes[i], routes->factors + route.first_factor);
        if (routes->lines)
            fill_lines(codec, recipes[i], routes->lines + route.first_line);
    }
    return true;
}

void cs_routes_destroy(cs_codec *codec)
{
    free(codec->routes.table);
    free(codec->routes.factors);
    free(codec->routes.lines);
}
