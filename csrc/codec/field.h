/* GF(2^8) modulo 0x11D. Each codec owns a copy of the tables, so there is no global state. */
#ifndef CS_FIELD_H
#define CS_FIELD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A coefficient other than 0 is a power of 2, and its exponent is below 255. */
enum { CS_EXPONENT_OF_ZERO = 255 };

/* The multipliers go by exponent, since that is the form in which recipes are worked out. */
typedef struct {
    _Alignas(64) uint8_t nibbles[256][32]; /* c times each low nibble, then each high nibble */
    uint64_t affine[256];                  /* multiplication by c as GFNI's bit matrix */
    uint8_t power[255];
    uint8_t exponent[256];
} cs_field;

void cs_field_init(cs_field *field);

/* A factor is a coefficient as a kernel multiplies by it: its bit matrix, or its nibble tables. */
static inline const uint8_t *cs_field_factor(const cs_field *field, uint8_t exponent, bool affine)
{
    return affine ? (const uint8_t *)&field->affine[exponent] : field->nibbles[exponent];
}

static inline size_t cs_factor_bytes(bool affine)
{
    return affine ? 8 : 32;
}

static inline uint8_t cs_field_multiply(const cs_field *field, uint8_t a, uint8_t b)
{
    const uint8_t *nibbles = field->nibbles[field->exponent[a]];
    return nibbles[b & 15] ^ nibbles[16 + (b >> 4)];
}

/* a must not be 0. */
static inline uint8_t cs_field_inverse(const cs_field *field, uint8_t a)
{
    return field->power[(255 - field->exponent[a]) % 255];
}

#endif
