/* The one loop behind every kernel: a few matrix rows times a packet's chunks.
 *
 * A kernel file defines these first:
 *   VEC_BYTES, vec            one register
 *   factor, operand           a coefficient and a register, each made ready to multiply
 *   vec_zero, vec_xor, vec_load, vec_store
 *   vec_load_short, vec_store_short    fewer than VEC_BYTES, touching nothing beyond them
 *   factor_at, operand_of, vec_mul_add
 * and, when VEC_BYTES >= 16, vec_load_lanes and vec_store_lane for lanes of 16 or 32 bytes.
 * VEC_AFFINE (see gfni.h) and VEC_HALVES (see avx2.c) are optional, and need vec_repeat.
 *
 * Everything is inlined into callers whose `shape` is constant, which is what specialises it.
 */
#include <string.h>

#include "codec/codec.h"

/* Far enough for HELD_COLUMNS. clang unrolls these loops unasked, and if asked does it before their
 * counts are known, which triples the build. */
#undef UNROLLED
#ifdef __clang__
#define UNROLLED
#else
#define UNROLLED _Pragma("GCC unroll 8")
#endif

#if VEC_BYTES == 64 || defined(__aarch64__)
#define VEC_REGISTERS 32
#else
#define VEC_REGISTERS 16
#endif

enum { MAX_ROWS = 6, HELD_COLUMNS = 8, HELD_ROWS = 2, LEAD_BYTES = 512, LONG_CHUNK = 2048 };

/* A plain integer, because compilers see through one sooner than through a struct. The masks show
 * them which flags are clear before the counts are known, which shortens the build. */
typedef size_t shape;
#define SHAPE(columns, rows) (((columns) & 15) << 3 | ((rows) & 7))
#define ROWS(form) ((form) & 7)
#define COLUMNS(form) ((form) >> 3 & 15) /* nonzero: the loop over this many is unrolled */
#define HELD(form) (COLUMNS(form) >> 4 * !!((form) & FRESH)) /* their factors stay in registers */
#define MULTIPLIED_ROWS(form) (ROWS(form) - !!((form) & XOR_LAST))
enum {
    XOR_LAST = 1 << 7,    /* the last row is the XOR of the inputs and the other rows */
    STRIDED_IN = 1 << 8,  /* the inputs follow each other, so need no pointers */
    STRIDED_OUT = 1 << 9, /* and so do the outputs */
    COPIES = 1 << 10,     /* all but the last ROWS inputs are also copied to their place */
    COPIES_ALL = 1 << 11,
    FRESH = 1 << 12, /* each factor is loaded where it is used */
    PREPARED = 1 << 13, /* the matrix holds factors, not coefficients */
    NO_PREFETCH = 1 << 14
};

#define SPILLS(factors) ((factors) * sizeof(factor) > (VEC_REGISTERS - 8) * sizeof(vec))
/* Factors that change with each packet are worth holding only if none spills. */
#define HELD_IF_ROOM(columns, rows) \
    (SHAPE(columns, rows) | (SPILLS((columns) * (rows)) ? FRESH : 0))

/* Unrolled loops take no chunk below this. Without masks, shorter ones go a few bytes at a time,
 * which is much code for packets that Ethernet does not have. */
enum { SHORTEST_UNROLLED = VEC_BYTES == 64 ? 1 : 16 };

typedef struct {
    const cs_field *field;
    const uint8_t *matrix;
    size_t columns, length;
    size_t input_lead, output_lead; /* how far ahead to prefetch */
    factor held[HELD_ROWS][HELD_COLUMNS];
    uint8_t *held_copies[HELD_COLUMNS];
    const uint8_t *first_input, *const *inputs;
    uint8_t *first_output, *const *outputs;
    const uint8_t *copy_rows; /* COPIES: each input's chunk of first_output */
    uint8_t *const *copies;   /* COPIES_ALL */
} product;

/* How one register meets memory: whole, cut short, or a lane from each of several packets. */
typedef enum { WHOLE = 0, SHORT = 1, LANES_16 = 16, LANES_32 = 32 } access;

#ifdef VEC_AFFINE
enum { AFFINE = true };
#else
enum { AFFINE = false };
#endif

CS_INLINE const uint8_t *factor_place(const product *job, shape form, size_t entry)
{
    if (form & PREPARED)
        return job->matrix + entry * cs_factor_bytes(AFFINE);
    return cs_field_factor(job->field, job->matrix[entry], AFFINE);
}

CS_INLINE void hold_factors(product *job, shape form)
{
    UNROLLED for (size_t column = 0; column < HELD(form); column++)
        UNROLLED for (size_t row = 0; row < MULTIPLIED_ROWS(form); row++)
            job->held[row][column] = factor_at(factor_place(job, form, row * HELD(form) + column));
}

/* The same place in a later packet, or for long chunks a later place in this one. */
CS_INLINE size_t lead_for(size_t length, size_t chunks)
{
    size_t packet = length * chunks;
    return length >= LONG_CHUNK || packet < LEAD_BYTES ? LEAD_BYTES : packet;
}

CS_INLINE void prefetch(const uint8_t *near, size_t lead)
{
    if (VEC_BYTES >= 16)
        __builtin_prefetch((const void *)((uintptr_t)near + lead));
}

CS_INLINE shape once_a_line(shape form, size_t part)
{
    return part * VEC_BYTES % CS_LINE_BYTES ? form | NO_PREFETCH : form;
}

CS_INLINE vec fetch(const product *job, shape form, access how, const uint8_t *from)
{
    if (how == WHOLE && !(form & NO_PREFETCH))
        prefetch(from, job->input_lead);
#if VEC_BYTES >= 16
    if (how >= LANES_16)
        return vec_load_lanes(from, job->columns * job->length, how);
#endif
    return how == SHORT ? vec_load_short(from, job->length) : vec_load(from);
}

CS_INLINE void put(const product *job, shape form, access how, uint8_t *to, vec value)
{
    if (how == SHORT) {
        vec_store_short(to, job->length, value);
    } else {
        if (!(form & NO_PREFETCH))
            prefetch(to, job->output_lead);
        vec_store(to, value);
    }
}

CS_INLINE const uint8_t *input_of(const product *job, shape form, size_t column)
{
    return form & STRIDED_IN ? job->first_input + column * job->length : job->inputs[column];
}

CS_INLINE void add_column(const product *job, shape form, access how, size_t width,
                          const size_t *at, size_t column, bool copied, vec sums[2][MAX_ROWS])
{
    const uint8_t *input = input_of(job, form, column);
    uint8_t *copy = NULL;
    if (copied && COLUMNS(form))
        copy = job->held_copies[column];
    else if (copied)
        copy = form & COPIES_ALL ? job->copies[column]
                                 : job->first_output + job->copy_rows[column] * job->length;
    operand operands[2];
    UNROLLED for (size_t part = 0; part < width; part++) {
        vec value = fetch(job, once_a_line(form, part), how, input + at[part]);
        if (copied)
            put(job, once_a_line(form, part), how, copy + at[part], value);
        if (form & XOR_LAST)
            sums[part][ROWS(form) - 1] = vec_xor(sums[part][ROWS(form) - 1], value);
        operands[part] = operand_of(value);
    }
    UNROLLED for (size_t row = 0; row < MULTIPLIED_ROWS(form); row++) {
        factor times = HELD(form) ? job->held[row][column]
                                  : factor_at(factor_place(job, form, row * job->columns + column));
        UNROLLED for (size_t part = 0; part < width; part++)
            sums[part][row] = vec_mul_add(sums[part][row], operands[part], times);
    }
}

CS_INLINE void sum_columns(const product *job, shape form, access how, size_t width,
                           const size_t *at, vec sums[2][MAX_ROWS])
{
    UNROLLED for (size_t part = 0; part < width; part++)
        UNROLLED for (size_t row = 0; row < ROWS(form); row++)
            sums[part][row] = vec_zero();
    if (COLUMNS(form)) {
        UNROLLED for (size_t column = 0; column < COLUMNS(form); column++)
            add_column(job, form, how, width, at, column,
                       form & COPIES_ALL || (form & COPIES && column + ROWS(form) < COLUMNS(form)),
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

/* Computes `width` registers of every row, which start at the bytes `at`. */
CS_INLINE void product_step(const product *job, shape form, access how, size_t width,
                            const size_t *at)
{
    vec sums[2][MAX_ROWS];
    sum_columns(job, form, how, width, at, sums);
    UNROLLED for (size_t row = 0; row < ROWS(form); row++) {
        uint8_t *output =
            form & STRIDED_OUT ? job->first_output + row * job->length : job->outputs[row];
        UNROLLED for (size_t part = 0; part < width; part++)
            put(job, once_a_line(form, part), how, output + at[part], sums[part][row]);
    }
}

/* Two registers at a time share the loads of factors, and the cost of a loop with a tiny body. */
CS_INLINE bool goes_in_pairs(shape form)
{
    if (ROWS(form) > (VEC_BYTES == 64 ? MAX_ROWS : 4))
        return false;
    return !HELD(form) || SPILLS(HELD(form) * MULTIPLIED_ROWS(form)) ||
           HELD(form) * ROWS(form) == 2;
}

CS_INLINE void product_run(const product *job, shape form)
{
    size_t length = job->length, at = 0;
    if (COLUMNS(form) && length < SHORTEST_UNROLLED)
        __builtin_unreachable();
    if (length < VEC_BYTES) {
        product_step(job, form, SHORT, 1, &at);
        return;
    }
    /* The last register overlaps the one before it, so a tail needs no code of its own. */
    size_t last = length - VEC_BYTES;
    for (; goes_in_pairs(form) && at < last; at += 2 * VEC_BYTES)
        product_step(job, form, WHOLE, 2,
                     (size_t[]){at, at + VEC_BYTES < last ? at + VEC_BYTES : last});
    for (; at < length; at += VEC_BYTES) {
        product_step(job, form, WHOLE, 1, (size_t[]){at < last ? at : last});
        if (goes_in_pairs(form))
            break;
    }
}

#ifdef VEC_HALVES
/* The same for chunks of 8 or 16 bytes, which would leave half of a register idle. */
CS_INLINE void product_by_halves(const product *job, shape form, size_t length)
{
    vec sums[HELD_ROWS] = {vec_zero(), vec_zero()};
    UNROLLED for (size_t column = 0; column < COLUMNS(form); column++) {
        vec value = vec_repeat(input_of(job, form, column), length);
        if (form & COPIES && column + ROWS(form) < COLUMNS(form))
            xmm_store_low(job->held_copies[column], length, _mm256_castsi256_si128(value));
        UNROLLED for (size_t row = 0; row < ROWS(form); row++)
            sums[row] = halves_mul_add(sums[row], value,
                                       factor_place(job, form, row * job->columns + column));
    }
    UNROLLED for (size_t row = 0; row < ROWS(form); row++)
        xmm_store_low(job->outputs[row], length, halves_added(sums[row]));
}
#endif

#define SEPARATE static __attribute__((noinline))

/* The portable kernel is there to be right, and unrolling it would only slow the build. */
#define UNROLLS(length) (VEC_BYTES > 1 && (length) >= SHORTEST_UNROLLED)

/* Whether the calls that take a recipe have a loop that is unrolled for this code's k. */
CS_INLINE bool is_narrow(const cs_codec *codec)
{
    return codec->n <= CS_SMALL_CODE && codec->k - 2 <= 2 && codec->most_missing <= HELD_ROWS;
}

static void multiply(const cs_field *field, const uint8_t *matrix, size_t rows, size_t columns,
                     const uint8_t *const *inputs, uint8_t *const *outputs, size_t length)
{
    product job;
    job.field = field;
    job.columns = columns;
    job.length = length;
    job.inputs = inputs;
    job.input_lead = job.output_lead = LEAD_BYTES;
    for (size_t first = 0; first < rows; first += MAX_ROWS) {
        job.matrix = matrix + first * columns;
        job.outputs = outputs + first;
        switch (rows - first) {
        case 1: product_run(&job, SHAPE(0, 1)); break;
        case 2: product_run(&job, SHAPE(0, 2)); break;
        case 3: product_run(&job, SHAPE(0, 3)); break;
        case 4: product_run(&job, SHAPE(0, 4)); break;
        case 5: product_run(&job, SHAPE(0, 5)); break;
        default: product_run(&job, SHAPE(0, MAX_ROWS)); break;
        }
    }
}
