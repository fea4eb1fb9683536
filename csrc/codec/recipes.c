/* Working out recipes. */
#include <string.h>

#include "codec/codec.h"
#include "common/bits.h"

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

/* Only the missing block is inverted. */
cs_status cs_recipe_prepare(const cs_codec *codec, uint8_t *recipe)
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
    if (small && (*recipe = cs_recipe_peek(codec->decodes.index, (uint32_t)mask[0])))
        return CS_OK;

    *recipe = scratch;
    list_survivors(mask, scratch + 1);
    if (!small && cs_recipe_recall_large(codec, mask, scratch))
        return CS_OK;
    cs_status status = cs_recipe_prepare(codec, scratch);
    if (status == CS_OK && small)
        cs_recipe_remember(&codec->decodes, (uint32_t)mask[0], scratch);
    else if (status == CS_OK)
        cs_recipe_remember_large(codec, mask, scratch);
    return status;
}

void cs_recipe_express(const cs_codec *codec, const uint8_t *recipe, size_t wanted, uint8_t *row)
{
    size_t k = codec->k, count = recipe[0];
    const uint8_t *survivors = recipe + 1, *missing = survivors + k;
    const uint8_t *matrix = missing + codec->most_missing;
    uint8_t unit_row[CS_MAX_CHUNKS] = {0};
    const uint8_t *from_data = unit_row;
    if (wanted < k)
        unit_row[wanted] = 1;
    else
        from_data = codec->parity_rows + (wanted - k) * k;

    for (size_t i = 0; i < k; i++)
        row[i] = i < k - count ? from_data[survivors[i]] : 0;
    for (size_t m = 0; m < count; m++)
        for (size_t i = 0; i < k && from_data[missing[m]]; i++)
            row[i] ^= cs_field_multiply(&codec->field, from_data[missing[m]], matrix[m * k + i]);
}
