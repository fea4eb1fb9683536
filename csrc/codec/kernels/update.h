/* Brings one parity chunk up to date with a changed data chunk, by one product of the change. */

CS_INLINE vec updated_at(const uint8_t *before, const uint8_t *after, const uint8_t *parity,
                         size_t at, factor times)
{
    vec change = vec_xor(vec_load(before + at), vec_load(after + at));
    return vec_mul_add(vec_load(parity + at), operand_of(change), times);
}

static void update(const uint8_t *weight, const uint8_t *before, const uint8_t *after,
                   size_t length, const uint8_t *parity, uint8_t *updated)
{
    const factor times = factor_at(weight);
    if (length < VEC_BYTES) {
        vec change = vec_xor(vec_load_short(before, length), vec_load_short(after, length));
        vec sum = vec_mul_add(vec_load_short(parity, length), operand_of(change), times);
        vec_store_short(updated, length, sum);
        return;
    }
    /* The last register overlaps the one before it, so in place it has to be read first. */
    const size_t last = length - VEC_BYTES;
    const vec tail = updated_at(before, after, parity, last, times);
    for (size_t at = 0; at < last; at += VEC_BYTES)
        vec_store(updated + at, updated_at(before, after, parity, at, times));
    vec_store(updated + last, tail);
}
