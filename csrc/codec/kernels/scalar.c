/* Portable C, a byte at a time. */
#include "codec/field.h"
#include "common/bits.h"

#include <stddef.h>

#define VEC_BYTES 1
typedef uint8_t vec, operand;
typedef const uint8_t *factor;

CS_INLINE vec vec_zero(void) { return 0; }
CS_INLINE vec vec_xor(vec a, vec b) { return a ^ b; }
CS_INLINE vec vec_load(const uint8_t *from) { return *from; }
CS_INLINE void vec_store(uint8_t *to, vec value) { *to = value; }
CS_INLINE vec vec_load_short(const uint8_t *from, size_t length) { return length ? *from : 0; }

CS_INLINE void vec_store_short(uint8_t *to, size_t length, vec value)
{
    if (length)
        *to = value;
}

CS_INLINE factor factor_at(const uint8_t *tables) { return tables; }
CS_INLINE operand operand_of(vec value) { return value; }

CS_INLINE vec vec_mul_add(vec sum, operand value, factor times)
{
    return sum ^ times[value & 15] ^ times[16 + (value >> 4)];
}

#define KERNEL cs_kernel_scalar
#define KERNEL_NAME "scalar"
#include "codec/kernels/entries.h"
