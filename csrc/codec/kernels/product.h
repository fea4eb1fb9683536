/* The one loop behind every kernel: a few matrix rows times a packet's chunks.
 *
 * A kernel file defines these first:
 *   VEC_BYTES, vec            one register
 *   factor, operand           a coefficient and a register, each made ready to multiply
 *   vec_zero, vec_xor, vec_load, vec_store
 *   vec_load_short, vec_store_short    fewer than VEC_BYTES, touching nothing beyond them
 *   factor_at, operand_of, vec_mul_add
 * and, when VEC_BYTES >= 16, vec_load_lanes and vec_store_lane for lanes of 16 or 32 bytes.
 * These are optional: VEC_AFFINE (see gfni.h), which needs vec_repeat; VEC_TWO_COLUMNS, which needs
 * that and vec_xor_two; and VEC_HALVES and VEC_PAIRS (see avx2.c).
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

enum { MAX_ROWS = 6, HELD_COLUMNS = 8, HELD_ROWS = 2, LEAD_BYTES = 512, LONG_CHUNK = 1024 };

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
    FRESH = 1 << 12,    /* each factor is loaded where it is used */
    NO_PREFETCH = 1 << 13,
    COPIES_SOME = 1 << 14,     /* the first `copied` inputs are */
    COPIES_TO_PLACE = 1 << 15, /* each input is copied to its one of `places` */
    IN_PLACE = 1 << 16,        /* each input lies there */
    OFFSET = 1 << 17,      /* every chunk begins `start` bytes past its pointer */
    SAVES = 1 << 18,           /* the operands are kept for other rows */
    SAVED = 1 << 19,           /* and are taken from there */
    MASKED = 1 << 20,          /* the XOR of all but the last input counts only under `mask` */
    AGAIN = 1 << 21,           /* another tile has just read the inputs, so they need no prefetch */
    TILED = 1 << 22            /* the outputs begin a further `output_shift` bytes on */
};

#define SPILLS(factors) ((factors) * sizeof(factor) > (VEC_REGISTERS - 8) * sizeof(vec))
/* Factors that change with each packet are worth holding only if none spills. */
#define HELD_IF_ROOM(columns, rows) \
    (SHAPE(columns, rows) | (SPILLS((columns) * (rows)) ? FRESH : 0))

/* Unrolled loops take no chunk below this. Without masks, shorter ones go a few bytes at a time,
 * which is much code for packets that Ethernet does not have. */
enum { SHORTEST_UNROLLED = VEC_BYTES == 64 ? 1 : 16 };

typedef struct {
    const uint8_t *factors; /* [columns][factor_rows], of which the first ROWS are used */
    size_t factor_rows;
    size_t columns, length, start, output_shift, copied;
    size_t input_lead, output_lead; /* how far ahead to prefetch */
    factor held[HELD_ROWS][HELD_COLUMNS];
    uint8_t *held_copies[HELD_COLUMNS];
    const uint8_t *first_input, *const *inputs;
    uint8_t *first_output, *const *outputs;
    uint8_t *const *copies;
    const uint8_t *places; /* chunk numbers, counted from first_output */
    uint8_t *first_places[2];
    operand *saved;
    vec mask;
} product;

/* How one register meets memory: whole, cut short, a chunk of up to 16 bytes in both halves, or a
 * lane from each of several packets. */
typedef enum { WHOLE = 0, SHORT = 1, HALVES = 2, LANES_16 = 16, LANES_32 = 32 } access;

#ifdef VEC_AFFINE
enum { AFFINE = true };
#else
enum { AFFINE = false };
#endif

enum { FACTOR_BYTES = AFFINE ? 8 : 32 };

CS_INLINE void aim_factors(product *job, const uint8_t *factors, size_t rows)
{
    job->factors = factors;
    job->factor_rows = rows;
}

CS_INLINE const uint8_t *factor_place(const product *job, size_t row, size_t column)
{
    return job->factors + (column * job->factor_rows + row) * FACTOR_BYTES;
}

/* For a packet whose chunk c belongs at place + c * length. */
CS_INLINE void aim_recipe(product *job, const cs_recipe *recipe, size_t head_bytes, uint8_t *place,
                          uint8_t **outputs, shape form)
{
    UNROLLED for (size_t row = 0; row < ROWS(form); row++)
        outputs[row] = place + recipe->chunks[job->columns + row] * job->length;
    job->outputs = outputs;
    job->places = recipe->chunks;
    aim_factors(job, (const uint8_t *)recipe + head_bytes, ROWS(form));
}

CS_INLINE void hold_factors(product *job, shape form)
{
    UNROLLED for (size_t column = 0; column < HELD(form); column++)
        UNROLLED for (size_t row = 0; row < MULTIPLIED_ROWS(form); row++)
            job->held[row][column] = factor_at(factor_place(job, row, column));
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
    /* Zen 5 does not fetch ahead for masked loads, which halves their rate from memory. */
    if ((how == WHOLE || (how == SHORT && VEC_BYTES == 64)) && !(form & (NO_PREFETCH | AGAIN)))
        prefetch(from, job->input_lead);
#if VEC_BYTES >= 16
    if (how >= LANES_16)
        return vec_load_lanes(from, job->columns * job->length, how);
#endif
#ifdef VEC_HALVES
    if (how == HALVES)
        return halves_load(from, job->length);
#endif
    return how == SHORT ? vec_load_short(from, job->length) : vec_load(from);
}

CS_INLINE void put(const product *job, shape form, access how, uint8_t *to, vec value)
{
#ifdef VEC_HALVES
    if (how == HALVES) {
        halves_store(to, job->length, value);
        return;
    }
#endif
    /* A masked store to a line that is not there yet is slow. */
    if (how == SHORT ? VEC_BYTES == 64 && form & TILED : !(form & NO_PREFETCH))
        prefetch(to, job->output_lead);
    if (how == SHORT)
        vec_store_short(to, job->length, value);
    else
        vec_store(to, value);
}

CS_INLINE const uint8_t *input_of(const product *job, shape form, size_t column, const size_t *at,
                                  size_t part)
{
    if (form & IN_PLACE)
        return job->first_places[part] + job->places[column] * job->length;
    return (form & STRIDED_IN ? job->first_input + column * job->length : job->inputs[column]) +
           at[part];
}

CS_INLINE bool is_copied(const product *job, shape form, size_t column)
{
    if (form & COPIES)
        return COLUMNS(form) && column + ROWS(form) < COLUMNS(form);
    return form & COPIES_SOME ? column < job->copied : form & (COPIES_ALL | COPIES_TO_PLACE);
}

CS_INLINE uint8_t *copy_of(const product *job, shape form, size_t column, const size_t *at,
                           size_t part)
{
    if (form & COPIES_TO_PLACE)
        return job->first_places[part] + job->places[column] * job->length;
    return (COLUMNS(form) ? job->held_copies[column] : job->copies[column]) + at[part];
}

/* Reads `width` registers of an input, does what needs no factor, and makes them operands. */
CS_INLINE void take_input(const product *job, shape form, access how, size_t width,
                          const size_t *at, size_t column, vec sums[2][MAX_ROWS],
                          operand *operands)
{
    vec values[2];
    UNROLLED for (size_t part = 0; part < width; part++)
        values[part] =
            fetch(job, once_a_line(form, part), how, input_of(job, form, column, at, part));
    if (is_copied(job, form, column)) {
        uint8_t *copies[2];
        UNROLLED for (size_t part = 0; part < width; part++)
            copies[part] = copy_of(job, form, column, at, part);
        UNROLLED for (size_t part = 0; part < width; part++)
            put(job, once_a_line(form, part), how, copies[part], values[part]);
    }
    UNROLLED for (size_t part = 0; part < width; part++) {
        if (form & XOR_LAST)
            sums[part][ROWS(form) - 1] = vec_xor(sums[part][ROWS(form) - 1], values[part]);
        operands[part] = operand_of(values[part]);
#ifdef VEC_HALVES
        if (how == HALVES)
            operands[part] = halves_operand(values[part]);
#endif
        if (form & SAVES)
            job->saved[part] = operands[part];
    }
}

CS_INLINE void add_column(product *job, shape form, access how, size_t width,
                          const size_t *at, size_t column, const uint8_t *factors,
                          vec sums[2][MAX_ROWS])
{
    operand operands[2];
    if (form & SAVED) {
        UNROLLED for (size_t part = 0; part < width; part++)
            operands[part] = job->saved[part];
    } else {
        take_input(job, form, how, width, at, column, sums, operands);
    }
    if (form & (SAVES | SAVED))
        job->saved += 2;
    UNROLLED for (size_t row = 0; row < MULTIPLIED_ROWS(form); row++) {
        const uint8_t *tables = factors + row * FACTOR_BYTES;
#ifdef VEC_PAIRS
        if (width == 2 && ROWS(form) >= 4) {
            pair_mul_add(&sums[0][row], &sums[1][row], operands, tables);
            continue;
        }
#endif
#ifdef VEC_HALVES
        if (how == HALVES) {
            sums[0][row] = halves_mul_add(sums[0][row], operands[0], tables);
            continue;
        }
#endif
        factor times = HELD(form) ? job->held[row][column] : factor_at(tables);
        UNROLLED for (size_t part = 0; part < width; part++)
            sums[part][row] = vec_mul_add(sums[part][row], operands[part], times);
    }
}

#ifdef VEC_TWO_COLUMNS
/* Their two products join each sum in one instruction, which leaves the multipliers no pause. */
CS_INLINE void add_two_columns(product *job, shape form, access how, size_t width, const size_t *at,
                               size_t column, const uint8_t *factors, const uint8_t *next_factors,
                               vec sums[2][MAX_ROWS])
{
    operand first[2], second[2];
    take_input(job, form, how, width, at, column, sums, first);
    take_input(job, form, how, width, at, column + 1, sums, second);
    __asm__("" : "+r"(next_factors)); /* or gcc keeps an offset for every row */
    UNROLLED for (size_t row = 0; row < MULTIPLIED_ROWS(form); row++) {
        factor a = factor_at(factors + row * FACTOR_BYTES);
        factor b = factor_at(next_factors + row * FACTOR_BYTES);
        UNROLLED for (size_t part = 0; part < width; part++)
            sums[part][row] = vec_xor_two(sums[part][row], VEC_AFFINE(first[part], a, 0),
                                          VEC_AFFINE(second[part], b, 0));
    }
}
#endif

/* The first `count` columns, in a loop. */
CS_INLINE void add_columns(product *job, shape form, access how, size_t width, const size_t *at,
                           size_t count, vec sums[2][MAX_ROWS])
{
    const uint8_t *factors = job->factors;
    const size_t step = job->factor_rows * FACTOR_BYTES;
    size_t column = 0;
#ifdef VEC_TWO_COLUMNS
    if (count % 2) {
        add_column(job, form, how, width, at, column++, factors, sums);
        factors += step;
    }
    for (; column != count; column += 2, factors += 2 * step)
        add_two_columns(job, form, how, width, at, column, factors, factors + step, sums);
#else
    do {
        add_column(job, form, how, width, at, column, factors, sums);
        factors += step;
    } while (++column != count);
#endif
}

CS_INLINE void sum_columns(product *job, shape form, access how, size_t width,
                           const size_t *at, vec sums[2][MAX_ROWS])
{
    UNROLLED for (size_t part = 0; part < width; part++)
        UNROLLED for (size_t row = 0; row < ROWS(form); row++)
            sums[part][row] = vec_zero();
    if (COLUMNS(form)) {
        UNROLLED for (size_t column = 0; column < COLUMNS(form); column++)
            add_column(job, form, how, width, at, column, factor_place(job, 0, column), sums);
    } else {
        if (form & (COPIES | COPIES_TO_PLACE | IN_PLACE)) {
            UNROLLED for (size_t part = 0; part < width; part++) {
                job->first_places[part] = job->first_output + at[part];
                __asm__("" : "+r"(job->first_places[part])); /* or gcc adds it for every column */
            }
        }
        const size_t uncopied = form & COPIES ? ROWS(form) : 0, count = job->columns - uncopied;
        const shape looped = form & COPIES ? form ^ COPIES ^ COPIES_TO_PLACE : form;
        add_columns(job, looped, how, width, at, count, sums);
        if (form & MASKED) {
            UNROLLED for (size_t part = 0; part < width; part++)
                sums[part][0] &= job->mask;
        }
        UNROLLED for (size_t last = 0; last < uncopied; last++)
            add_column(job, form, how, width, at, count + last, factor_place(job, 0, count + last),
                       sums);
    }
#ifdef VEC_HALVES
    if (how == HALVES) {
        UNROLLED for (size_t row = 0; row < MULTIPLIED_ROWS(form); row++)
            sums[0][row] = halves_added(sums[0][row]);
    }
#endif
    if (form & XOR_LAST) {
        UNROLLED for (size_t part = 0; part < width; part++)
            UNROLLED for (size_t row = 0; row + 1 < ROWS(form); row++)
                sums[part][ROWS(form) - 1] = vec_xor(sums[part][ROWS(form) - 1], sums[part][row]);
    }
}

/* Computes `width` registers of every row, which start at the bytes `at`. */
CS_INLINE void product_step(product *job, shape form, access how, size_t width,
                            const size_t *at)
{
    vec sums[2][MAX_ROWS];
    sum_columns(job, form, how, width, at, sums);
    if (VEC_BYTES == 64 && (form & AGAIN || ROWS(form) > 4))
        form |= NO_PREFETCH; /* which for so many outputs cost 8% on Zen 5 */
    const size_t shift = form & TILED ? job->output_shift : 0;
    UNROLLED for (size_t row = 0; row < ROWS(form); row++) {
        uint8_t *output =
            form & STRIDED_OUT ? job->first_output + row * job->length : job->outputs[row];
        UNROLLED for (size_t part = 0; part < width; part++)
            put(job, once_a_line(form, part), how, output + (at[part] + shift), sums[part][row]);
    }
}

#ifdef VEC_PAIRS
enum { PAIRED_ROWS = 5 };
#else
enum { PAIRED_ROWS = VEC_BYTES == 64 || AFFINE ? MAX_ROWS : 4 };
#endif

/* Where an operand takes work to make, a strip's first tile of rows saves them for the others.
 * With more registers, or none to make, larger tiles do as well. */
enum {
    SAVING = VEC_BYTES > 1 && VEC_BYTES < 64 && !AFFINE,
    TILE_ROWS = SAVING ? PAIRED_ROWS : MAX_ROWS
};

/* Two registers at a time share the loads of factors, and the cost of a loop with a tiny body. */
CS_INLINE bool goes_in_pairs(shape form)
{
    if (ROWS(form) > PAIRED_ROWS)
        return false;
    return !HELD(form) || SPILLS(HELD(form) * MULTIPLIED_ROWS(form)) ||
           HELD(form) * ROWS(form) == 2;
}

/* For chunks of at least one register. */
CS_INLINE void product_long(product *job, shape form)
{
    size_t at = form & OFFSET ? job->start : 0, end = at + job->length;
    /* The last register overlaps the one before it, so a tail needs no code of its own. */
    size_t last = end - VEC_BYTES;
    for (; goes_in_pairs(form) && at < last; at += 2 * VEC_BYTES)
        product_step(job, form, WHOLE, 2,
                     (size_t[]){at, at + VEC_BYTES < last ? at + VEC_BYTES : last});
    for (; at < end; at += VEC_BYTES) {
        product_step(job, form, WHOLE, 1, (size_t[]){at < last ? at : last});
        if (goes_in_pairs(form))
            break;
    }
}

/* For a caller that has tested the length. */
CS_INLINE void product_by(product *job, shape form, access how)
{
    if (how == WHOLE)
        product_long(job, form);
    else
        product_step(job, form, how, 1, (size_t[]){form & OFFSET ? job->start : 0});
}

CS_INLINE void product_run(product *job, shape form)
{
    if (COLUMNS(form) && job->length < SHORTEST_UNROLLED)
        __builtin_unreachable();
    if (job->length < VEC_BYTES)
        product_by(job, form, SHORT);
    else
        product_by(job, form, WHOLE);
}

#define SEPARATE static __attribute__((noinline))

/* The portable kernel is there to be right, and unrolling it would only slow the build. */
#define UNROLLS(length) (VEC_BYTES > 1 && (length) >= SHORTEST_UNROLLED)
