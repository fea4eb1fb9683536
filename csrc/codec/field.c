#include "codec/field.h"

static uint8_t doubled(uint8_t value)
{
    return (uint8_t)((value << 1) ^ (value & 0x80 ? 0x1D : 0));
}

static void fill_multiplier(cs_field *field, uint8_t constant)
{
    uint8_t *nibbles = field->nibbles[field->exponent[constant]];
    uint8_t times_bit = constant;
    uint64_t affine = 0;
    nibbles[0] = nibbles[16] = 0;
    for (unsigned bit = 0; bit < 8; bit++, times_bit = doubled(times_bit)) {
        uint8_t *half = nibbles + 16 * (bit / 4);
        unsigned filled = 1u << (bit % 4);
        for (unsigned lower = 0; lower < filled; lower++)
            half[filled + lower] = half[lower] ^ times_bit;
        for (unsigned row = 0; row < 8; row++)
            affine |= (uint64_t)((times_bit >> row) & 1) << (8 * (7 - row) + bit);
    }
    field->affine[field->exponent[constant]] = affine;
}

/* Multiplying by a sum is the sum of the products. */
static void add_multipliers(cs_field *field, uint8_t a, uint8_t b)
{
    uint8_t first = field->exponent[a], second = field->exponent[b], sum = field->exponent[a ^ b];
    for (size_t i = 0; i < sizeof *field->nibbles; i++)
        field->nibbles[sum][i] = field->nibbles[first][i] ^ field->nibbles[second][i];
    field->affine[sum] = field->affine[first] ^ field->affine[second];
}

void cs_field_init(cs_field *field)
{
    uint8_t value = 1;
    field->exponent[0] = CS_EXPONENT_OF_ZERO;
    for (unsigned exponent = 0; exponent < 255; exponent++, value = doubled(value)) {
        field->power[exponent] = value;
        field->exponent[value] = (uint8_t)exponent;
    }
    for (unsigned constant = 0; constant < 256; constant++) {
        uint8_t higher_bits = (uint8_t)(constant & (constant - 1));
        if (higher_bits)
            add_multipliers(field, higher_bits, (uint8_t)(constant ^ higher_bits));
        else
            fill_multiplier(field, (uint8_t)constant);
    }
}
