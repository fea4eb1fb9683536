/* The one loop behind every kernel: a few matrix rows times a packet's chunks.
 *
 * A kernel file defines these first:
 *   VEC_BYTES, vec            one register
 *   factor, operand           a coefficient and a register, each made ready to multiply
 *   vec_zero, vec_xor, vec_load, vec_store
 *   vec_load_short, vec_store_short    fewer than VEC_BYTES, touching nothing beyond them
 *   factor_of, operand_of, vec_mul_add
 * and, when VEC_BYTES >= 16, vec_load_lanes and vec_store_lane for lanes of 16 or 32 bytes.
 *
 * Everything is inlined into callers whose `shape` is constant, which is what specialises it.
 */
#include <string.h>

#include "codec/codec.h"

enum { MAX_ROWS = 6, HELD_COLUMNS = 4, HELD_ROWS = 2 };

/* A plain integer, because compilers see through one sooner than through a struct. */
typedef size_t shape;
#define SHAPE(held_columns, rows) ((held_columns) << 3 | (rows))
#define ROWS(form) ((form) & 7)
#define HELD(form) ((form) >> 3 & 7) /* nonzero: this many columns, their factors in registers */
#define MULTIPLIED_ROWS(form) (ROWS(form) - !!((form) & XOR_LAST))
enum {
    XOR_LAST = 64, /* the last row is the XOR of the inputs and the other rows */
    STRIDED = 128, /* the chunks follow each other, so need no pointers */
    COPIES = 256,  /* all but the last ROWS inputs are also copied to their place */
    COPIES_ALL = 512
};

typedef struct {
    const cs_field *field;
    const uint8_t *matrix;
    size_t columns, length;
    factor held[HELD_ROWS][HELD_COLUMNS];
    const uint8_t *first_input, *const *inputs;
    uint8_t *first_output, *const *outputs, *const *copies;
} product;

/* How one register meets memory: whole, cut short, or a lane from each of several packets. */
typedef enum { WHOLE = 0, SHORT = 1, LANES_16 = 16, LANES_32 = 32 } access;

CS_INLINE void hold_factors(product *job, shape form)
{
    UNROLLED for (size_t column = 0; column < HELD(form); column++)
        UNROLLED for (size_t row = 0; row < MULTIPLIED_ROWS(form); row++)
            job->held[row][column] = factor_of(job->field, job->matrix[row * HELD(form) + column]);
}

CS_INLINE vec fetch(const product *job, access how, const uint8_t *from)
{
#if VEC_BYTES >= 16
    if (how >= LANES_16)
        return vec_load_lanes(from, job->columns * job->length, how);
#endif
    return how == SHORT ? vec_load_short(from, job->length) : vec_load(from);
}

CS_INLINE void put(const product *job, access how, uint8_t *to, vec value)
{
    if (how == SHORT)
        vec_store_short(to, job->length, value);
    else
        vec_store(to, value);
}

CS_INLINE void add_column(const product *job, shape form, access how, size_t width, size_t at,
                          size_t column, bool copied, vec sums[2][MAX_ROWS])
{
    const uint8_t *input =
        form & STRIDED ? job->first_input + column * job->length : job->inputs[column];
    operand operands[2];
    UNROLLED for (size_t part = 0; part < width; part++) {
        vec value = fetch(job, how, input + at + part * VEC_BYTES);
        if (copied)
            put(job, how, job->copies[column] + at + part * VEC_BYTES, value);
        if (form & XOR_LAST)
            sums[part][ROWS(form) - 1] = vec_xor(sums[part][ROWS(form) - 1], value);
        operands[part] = operand_of(value);
    }
    UNROLLED for (size_t row = 0; row < MULTIPLIED_ROWS(form); row++) {
        factor times = HELD(form) ? job->held[row][column]
                                    : factor_of(job->field, job->matrix[row * job->columns + column]);
        UNROLLED for (size_t part = 0; part < width; part++)
            sums[part][row] = vec_mul_add(sums[part][row], operands[part], times);
    }
}

CS_INLINE void sum_columns(const product *job, shape form, access how, size_t width, size_t at,
                           vec sums[2][MAX_ROWS])
{
    UNROLLED for (size_t part = 0; part < width; part++)
        UNROLLED for (size_t row = 0; row < ROWS(form); row++)
            sums[part][row] = vec_zero();
    if (HELD(form)) {
        UNROLLED for (size_t column = 0; column < HELD(form); column++)
            add_column(job, form, how, width, at, column,
                       form & COPIES_ALL || (form & COPIES && column + ROWS(form) < HELD(form)),
                       sums);
    } else {
        size_t column = 0;
        for (; (form & COPIES) && column + ROWS(form) < job->columns; column++)
            add_column(job, form, how, width, at, column, true, sums);
        for (; column < job->columns; column++)
            add_column(job, form, how, width, at, column, form & COPIES_ALL, sums);
    }
    if (form & XOR_LAST) {
        UNROLLED for (size_t part = 0; part < width; part++)
            UNROLLED for (size_t row = 0; row + 1 < ROWS(form); row++)
                sums[part][ROWS(form) - 1] = vec_xor(sums[part][ROWS(form) - 1], sums[part][row]);
    }
}

/* Computes `width` registers of every row, starting at byte `at`. */
CS_INLINE void product_step(const product *job, shape form, access how, size_t width, size_t at)
{
    vec sums[2][MAX_ROWS];
    sum_columns(job, form, how, width, at, sums);
    UNROLLED for (size_t row = 0; row < ROWS(form); row++) {
        uint8_t *output = form & STRIDED ? job->first_output + row * job->length : job->outputs[row];
        UNROLLED for (size_t part = 0; part < width; part++)
            put(job, how, output + at + part * VEC_BYTES, sums[part][row]);
    }
}

CS_INLINE void product_run(const product *job, shape form)
{
    size_t length = job->length, at = 0;
    if (length < VEC_BYTES) {
        product_step(job, form, SHORT, 1, 0);
        return;
    }
    /* Two registers at a time share the loads of the factors that are not held. */
    if (!HELD(form) && ROWS(form) <= (VEC_BYTES == 64 ? MAX_ROWS : 4))
        for (; at + 2 * VEC_BYTES <= length; at += 2 * VEC_BYTES)
            product_step(job, form, WHOLE, 2, at);
    /* The last register overlaps the one before it, so a tail needs no code of its own. */
    for (size_t last = length - VEC_BYTES; at < length; at += VEC_BYTES)
        product_step(job, form, WHOLE, 1, at < last ? at : last);
}
