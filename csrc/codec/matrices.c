/* The built-in matrices: their parity rows, and their points. */
#include <stdlib.h>

#include "codec/codec.h"

/* Column j is the remainder of x^(n-1-j) by the generator, highest power first. */
static void fill_cyclic(const cs_field *field, uint32_t n, uint32_t k, uint8_t *rows)
{
    uint32_t degree = n - k;
    uint8_t generator[CS_MAX_CHUNKS + 1] = {1};
    for (uint32_t root = 0; root < degree; root++)
        for (uint32_t i = root + 1; i > 0; i--)
            generator[i] ^= cs_field_multiply(field, generator[i - 1], field->power[root]);

    uint8_t remainder[CS_MAX_CHUNKS + 1] = {1};
    for (uint32_t column = k; column-- > 0;) {
        uint8_t carried = remainder[0];
        for (uint32_t i = 0; i < degree; i++) {
            remainder[i] = remainder[i + 1] ^ cs_field_multiply(field, carried, generator[i + 1]);
            rows[i * k + column] = remainder[i];
        }
    }
}

static void fill_cauchy(const cs_field *field, uint32_t n, uint32_t k, uint8_t *rows)
{
    for (uint32_t row = k; row < n; row++)
        for (uint32_t column = 0; column < k; column++)
            *rows++ = cs_field_inverse(field, (uint8_t)(row ^ column));
}

/* The product of (points[at] - points[m]) over the other m below k. */
static uint8_t distance_product(const cs_field *field, const uint8_t *points, uint32_t k,
                                uint32_t at)
{
    uint8_t product = 1;
    for (uint32_t m = 0; m < k; m++)
        if (m != at)
            product = cs_field_multiply(field, product, points[at] ^ points[m]);
    return product;
}

static void fill_lagrange(const cs_field *field, const uint8_t *points, uint32_t n, uint32_t k,
                          uint8_t *rows)
{
    uint8_t products[CS_MAX_CHUNKS];
    for (uint32_t i = 0; i < n; i++)
        products[i] = distance_product(field, points, k, i);
    for (uint32_t row = k; row < n; row++)
        for (uint32_t column = 0; column < k; column++) {
            uint8_t below =
                cs_field_multiply(field, products[column], points[row] ^ points[column]);
            *rows++ = cs_field_multiply(field, products[row], cs_field_inverse(field, below));
        }
}

void cs_matrix_points(const cs_field *field, cs_matrix matrix, uint32_t n, uint8_t *points)
{
    for (uint32_t i = 0; i < n; i++) {
        if (matrix == CS_MATRIX_RS)
            points[i] = field->power[n - 1 - i];
        else if (matrix == CS_MATRIX_ZFEC)
            points[i] = i ? field->power[i - 1] : 0;
        else
            points[i] = (uint8_t)i;
    }
}

uint32_t cs_matrix_scaling_points(const cs_codec *codec)
{
    if (codec->matrix == CS_MATRIX_RS)
        return codec->n;
    return codec->matrix == CS_MATRIX_CAUCHY ? codec->k : 0;
}

bool cs_distances_create(cs_codec *codec)
{
    size_t n = codec->n, scaling = cs_matrix_scaling_points(codec);
    uint8_t points[CS_MAX_CHUNKS];
    if (!(codec->distances = calloc(n * n + n + CS_ROW_SLACK, 1)))
        return false;
    cs_matrix_points(&codec->field, codec->matrix, codec->n, points);
    for (size_t i = 0; i < n; i++) {
        size_t weight = 0;
        for (size_t j = 0; j < n; j++) {
            uint8_t distance = i == j ? 0 : codec->field.exponent[points[i] ^ points[j]];
            codec->distances[i * n + j] = distance;
            if (cs_weighs_by_erased(codec) ? j >= scaling : j < scaling)
                weight += distance;
        }
        codec->distances[n * n + i] = (uint8_t)(weight % 255);
    }
    return true;
}

void cs_matrix_fill(const cs_field *field, cs_matrix matrix, uint32_t n, uint32_t k, uint8_t *rows)
{
    if (matrix == CS_MATRIX_RS) {
        fill_cyclic(field, n, k, rows);
    } else if (matrix == CS_MATRIX_CAUCHY) {
        fill_cauchy(field, n, k, rows);
    } else {
        uint8_t points[CS_MAX_CHUNKS];
        cs_matrix_points(field, matrix, n, points);
        fill_lagrange(field, points, n, k, rows);
    }
}
