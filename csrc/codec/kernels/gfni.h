/* One affine instruction per product. GFNI's own multiply is tied to another polynomial.
 * The kernel defines VEC_BROADCAST and VEC_AFFINE for its width. */
#ifdef CS_EMULATE_GFNI
#include "tests/emulated_gfni.h"
#endif

typedef vec factor, operand;

CS_INLINE factor factor_at(const uint8_t *bits)
{
    long long word;
    memcpy(&word, bits, sizeof word);
    factor matrix = VEC_BROADCAST(word);
#if defined(__clang__) && !defined(CS_EMULATE_GFNI)
    /* Keep the matrix in a register: some clang versions misencode the broadcast operand. */
    __asm__("" : "+v"(matrix));
#endif
    return matrix;
}

CS_INLINE operand operand_of(vec value) { return value; }

CS_INLINE vec vec_mul_add(vec sum, operand value, factor times)
{
    return vec_xor(sum, VEC_AFFINE(value, times, 0));
}
