/* Choosing k independent chunks, which only a matrix that is not MDS makes a problem. */
#include <string.h>

#include "codec/codec.h"

/* Reduces `row` by the kept rows, and keeps it if anything is left. kept[c] leads at column c. */
static bool keep_if_independent(const cs_field *field, uint8_t (*kept)[CS_MAX_CHUNKS], uint8_t *row,
                                size_t k)
{
    for (size_t column = 0; column < k; column++) {
        if (!row[column])
            continue;
        if (!kept[column][column]) {
            memcpy(kept[column], row, k);
            return true;
        }
        uint8_t times =
            cs_field_multiply(field, row[column], cs_field_inverse(field, kept[column][column]));
        for (size_t i = column; i < k; i++)
            row[i] ^= cs_field_multiply(field, times, kept[column][i]);
    }
    return false;
}

cs_status cs_pick_basis(const cs_codec *codec, const uint8_t *indices, size_t count, uint8_t *basis)
{
    uint8_t kept[CS_MAX_CHUNKS][CS_MAX_CHUNKS];
    size_t k = codec->k, found = 0;
    for (size_t column = 0; column < k; column++)
        kept[column][column] = 0;
    for (size_t i = 0; i < count && found < k; i++) {
        uint8_t row[CS_MAX_CHUNKS] = {0};
        if (indices[i] < k)
            row[indices[i]] = 1;
        else
            memcpy(row, codec->parity_rows + (indices[i] - k) * k, k);
        if (keep_if_independent(&codec->field, kept, row, k))
            basis[found++] = indices[i];
    }
    return found == k ? CS_OK : CS_ERR_SINGULAR;
}
