/* Locating damaged chunks. The kernels find a byte column where the trusted chunks disagree,
 * Berlekamp-Massey says who is wrong in it, and those are trusted no more. */
#include <string.h>

#include "codec/codec.h"

enum { STRIP = 8192 };

typedef struct {
    size_t count;
    const uint8_t *chunks[CS_MAX_CHUNKS];
    uint8_t indices[CS_MAX_CHUNKS];
    uint8_t positions[CS_MAX_CHUNKS]; /* in the caller's arrays */
} trusted_chunks;

/* Sets *column to a column that is no codeword, or to chunk_bytes if there is none. */
static cs_status find_disagreement(const cs_codec *codec, const trusted_chunks *trusted,
                                   size_t chunk_bytes, size_t *clean_before, size_t *column)
{
    _Alignas(CS_LINE_BYTES) uint8_t strip[STRIP];
    uint8_t *output = strip;
    const uint8_t *inputs[CS_MAX_CHUNKS];
    for (; *clean_before < chunk_bytes; *clean_before += STRIP) {
        size_t at = *clean_before, length = chunk_bytes - at < STRIP ? chunk_bytes - at : STRIP;
        for (size_t i = 0; i < codec->k; i++)
            inputs[i] = trusted->chunks[i] + at;
        for (size_t extra = codec->k; extra < trusted->count; extra++) {
            cs_status status = cs_rebuild(codec, inputs, trusted->indices, length,
                                          trusted->indices + extra, 1, &output);
            if (status != CS_OK)
                return status;
            const uint8_t *held = trusted->chunks[extra];
            if (memcmp(strip, held + at, length) != 0) {
                for (*column = at; strip[*column - at] == held[*column];)
                    ++*column;
                return CS_OK;
            }
        }
    }
    *column = chunk_bytes;
    return CS_OK;
}

/* The weight of chunk i in the parity checks of the code punctured to the trusted chunks. */
static uint8_t check_weight(const cs_codec *codec, const uint8_t *points, const bool *is_trusted,
                            size_t i)
{
    uint8_t above = 1, below = 1;
    for (size_t other = 0; other < codec->n; other++) {
        if (other == i)
            continue;
        uint8_t distance = points[i] ^ points[other];
        if (other < cs_matrix_scaling_points(codec))
            above = cs_field_multiply(&codec->field, above, distance);
        if (is_trusted[other])
            below = cs_field_multiply(&codec->field, below, distance);
    }
    return cs_field_multiply(&codec->field, above, cs_field_inverse(&codec->field, below));
}

/* The shortest recurrence that gives the syndromes; returns its length. */
static size_t berlekamp_massey(const cs_field *field, const uint8_t *syndromes, size_t count,
                               uint8_t *locator)
{
    uint8_t previous[CS_MAX_CHUNKS + 1] = {1}, before[CS_MAX_CHUNKS + 1], previous_miss = 1;
    size_t length = 0, shift = 1;
    memcpy(locator, previous, sizeof previous);
    for (size_t step = 0; step < count; step++, shift++) {
        uint8_t miss = 0;
        for (size_t i = 0; i <= length; i++)
            miss ^= cs_field_multiply(field, locator[i], syndromes[step - i]);
        if (!miss)
            continue;
        uint8_t scale = cs_field_multiply(field, miss, cs_field_inverse(field, previous_miss));
        memcpy(before, locator, sizeof before);
        for (size_t i = shift; i <= count; i++)
            locator[i] ^= cs_field_multiply(field, scale, previous[i - shift]);
        if (2 * length <= step) {
            length = step + 1 - length;
            memcpy(previous, before, sizeof before);
            previous_miss = miss;
            shift = 0;
        }
    }
    return length;
}

/* Marks the chunks that are wrong in one column; returns how many, or 0 if it cannot tell. */
static size_t blame(const cs_codec *codec, const trusted_chunks *trusted, size_t column,
                    uint8_t *damaged)
{
    const cs_field *field = &codec->field;
    uint8_t points[CS_MAX_CHUNKS], syndromes[CS_MAX_CHUNKS] = {0}, locator[CS_MAX_CHUNKS + 1];
    bool is_trusted[CS_MAX_CHUNKS] = {false};
    size_t surplus = trusted->count - codec->k, roots = 0;
    cs_matrix_points(field, codec->matrix, codec->n, points);
    for (size_t i = 0; i < trusted->count; i++)
        is_trusted[trusted->indices[i]] = true;
    for (size_t i = 0; i < trusted->count; i++) {
        uint8_t weight = check_weight(codec, points, is_trusted, trusted->indices[i]);
        uint8_t term = cs_field_multiply(field, weight, trusted->chunks[i][column]);
        for (size_t power = 0; power < surplus; power++) {
            syndromes[power] ^= term;
            term = cs_field_multiply(field, term, points[trusted->indices[i]]);
        }
    }
    size_t errors = berlekamp_massey(field, syndromes, surplus, locator);
    for (size_t i = 0; i < trusted->count; i++) {
        /* The reversed locator has the points themselves as roots, so a point may be 0. */
        uint8_t value = 0;
        for (size_t power = 0; power <= errors; power++)
            value = cs_field_multiply(field, value, points[trusted->indices[i]]) ^ locator[power];
        if (!value) {
            damaged[trusted->positions[i]] = 1;
            roots++;
        }
    }
    return roots == errors ? roots : 0;
}

cs_status cs_locate_damage(const cs_codec *codec, const uint8_t *const *chunks,
                           const uint8_t *indices, size_t count, size_t chunk_bytes,
                           uint8_t *damaged)
{
    memset(damaged, 0, count);
    for (size_t found = 0, clean_before = 0, column;;) {
        trusted_chunks trusted = {0};
        for (size_t i = 0; i < count; i++)
            if (!damaged[i]) {
                trusted.chunks[trusted.count] = chunks[i];
                trusted.indices[trusted.count] = indices[i];
                trusted.positions[trusted.count++] = (uint8_t)i;
            }
        cs_status status = find_disagreement(codec, &trusted, chunk_bytes, &clean_before, &column);
        if (status != CS_OK || column == chunk_bytes)
            return status;
        size_t blamed = codec->custom ? 0 : blame(codec, &trusted, column, damaged);
        found += blamed;
        if (!blamed || 2 * found > count - codec->k)
            return CS_ERR_DAMAGED;
    }
}
