#include "codec/field.h"

static uint8_t doubled(uint8_t value)
{
    return (uint8_t)((value << 1) ^ (value & 0x80 ? 0x1D : 0));
}

static void fill_multiplier(cs_field *field, uint8_t constant)
{
    uint8_t *nibbles = field->nibbles[constant];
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
    field->affine[constant] = affine;
}

void cs_field_init(cs_field *field)
{
    uint8_t value = 1;
    field->logarithm[0] = 0;
    for (unsigned exponent = 0; exponent < 255; exponent++, value = doubled(value)) {
        field->power[exponent] = field->power[exponent + 255] = value;
        field->logarithm[value] = (uint8_t)exponent;
    }
    for (unsigned constant = 0; constant < 256; constant++)
        fill_multiplier(field, (uint8_t)constant);
}
