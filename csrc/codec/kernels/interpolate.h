/* A built-in matrix's rows for any survivors, from a formula in place of an inversion.
 *
 * Chunk i is a polynomial's value at point x_i, times a scale s_i. So by Lagrange's formula,
 * survivor j's coefficient in chunk e is w_e / (w_j (x_e + x_j)), where the weight w_i is s_i times
 * the product of x_i + x_j over the other survivors. In exponents those are sums of bytes. */

enum { EXPONENT_LANES = VEC_BYTES < CS_ROW_SLACK ? 16 : CS_ROW_SLACK };
typedef uint8_t exponents __attribute__((vector_size(EXPONENT_LANES)));

CS_INLINE exponents exponents_at(const uint8_t *from)
{
    exponents loaded;
    memcpy(&loaded, from, sizeof loaded);
    return loaded;
}

/* a - b modulo 255, which is below 255 if a is. A true comparison is -1. */
CS_INLINE exponents quotient(exponents a, exponents b)
{
    return a - b + ~(exponents)(a >= b);
}

/* Divides a vector of chunks' weights by their distances to each of listed[count]. */
CS_INLINE exponents without_distances(exponents weights, const uint8_t *distances, size_t n,
                                      const uint8_t *listed, size_t count)
{
    exponents sum = {0}, carries = sum + (uint8_t)count;
    for (size_t i = 0; i < count; i++) {
        exponents term = exponents_at(distances + listed[i] * n);
        sum += term;
        carries += (exponents)(sum >= term);
    }
    return quotient(quotient(weights, sum), carries);
}

static void interpolate(const cs_codec *codec, const cs_survivors *survivors, const uint8_t *wanted,
                        size_t count, uint8_t *rows)
{
    const size_t n = codec->n, k = codec->k;
    const uint8_t *distances = codec->distances, *listed = survivors->indices;
    uint8_t weights[CS_MAX_CHUNKS + 1], erased[CS_MAX_MISSING];
    size_t terms = k;
    if (cs_weighs_by_erased(codec)) {
        terms = cs_chunks_list(&survivors->set, false, n, erased);
        listed = erased;
    }
    for (size_t at = 0; at < n; at += EXPONENT_LANES) {
        exponents start = exponents_at(distances + n * n + at);
        exponents found = without_distances(start, distances + at, n, listed, terms);
        if (!cs_weighs_by_erased(codec))
            found = quotient((exponents){0}, found);
        memcpy(weights + at, &found, sizeof found);
    }
    for (size_t row = 0; row < count; row++, rows += n) {
        size_t chunk = wanted[row];
        exponents own = (exponents){0} + weights[chunk];
        for (size_t at = 0; at < n; at += EXPONENT_LANES) {
            exponents found = quotient(quotient(own, exponents_at(weights + at)),
                                       exponents_at(distances + chunk * n + at));
            memcpy(rows + at, &found, sizeof found);
        }
        if (__builtin_expect(cs_chunks_have(&survivors->set, chunk), 0)) {
            memset(rows, CS_EXPONENT_OF_ZERO, n);
            rows[chunk] = 0;
        }
    }
}
