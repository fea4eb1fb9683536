/* Packings: n-subsets of the units that pairwise share at most `overlap` of them. The best of
 * several is kept: Reed-Solomon codewords laid over n columns of units, and greedy ones that take
 * the least used unit first. */
#include <stdlib.h>
#include <string.h>

#include "common/random.h"
#include "planning/design_ffi.h"

enum {
    WORK_LIMIT = 1 << 25, /* inner-loop steps, so that every shape is quick */
    MAX_FAILURES = 200,   /* in a row, before a packing counts as full */
    MAX_RESTARTS = 24,
    MAX_BLOCKS = 65536
};

typedef struct {
    uint32_t units, n, overlap, room, count;
    uint16_t *blocks;  /* [room][n] */
    uint32_t *earlier; /* [room][n] the previous place in `blocks` of the same unit, plus 1 */
    uint8_t *shared;   /* [room] units in common with the block being built */
    uint32_t latest[CS_MAX_UNITS], uses[CS_MAX_UNITS];
    bool barred[CS_MAX_UNITS];
    uint64_t work;
    cs_random random;
} packing;

static void clear(packing *pack)
{
    pack->count = 0;
    memset(pack->latest, 0, sizeof pack->latest);
    memset(pack->uses, 0, sizeof pack->uses);
}

static void begin_block(packing *pack)
{
    memset(pack->shared, 0, pack->count);
    memset(pack->barred, 0, pack->units);
    pack->work += (pack->count + pack->units) / 16;
}

/* Bars the units of each block that the new one now overlaps as far as it may. */
static void add_unit(packing *pack, uint32_t filled, uint32_t unit)
{
    uint16_t *block = pack->blocks + pack->count * pack->n;
    for (; filled > 0 && block[filled - 1] > unit; filled--)
        block[filled] = block[filled - 1];
    block[filled] = (uint16_t)unit;
    pack->barred[unit] = true;
    for (uint32_t place = pack->latest[unit]; place; place = pack->earlier[place - 1]) {
        uint32_t other = (place - 1) / pack->n;
        pack->work += 4;
        if (++pack->shared[other] != pack->overlap)
            continue;
        for (uint32_t at = 0; at < pack->n; at++)
            pack->barred[pack->blocks[other * pack->n + at]] = true;
        pack->work += pack->n;
    }
}

static void keep_block(packing *pack)
{
    for (uint32_t place = pack->count * pack->n; place < (pack->count + 1) * pack->n; place++) {
        uint32_t unit = pack->blocks[place];
        pack->earlier[place] = pack->latest[unit];
        pack->latest[unit] = place + 1;
        pack->uses[unit]++;
    }
    pack->count++;
}

/* One of the least used units that are not barred; `noise` blurs the counts. */
static bool pick_unit(packing *pack, uint32_t noise, uint32_t *picked)
{
    uint64_t lowest = UINT64_MAX;
    for (uint32_t unit = 0; unit < pack->units; unit++) {
        if (pack->barred[unit] || pack->uses[unit] > lowest >> 16)
            continue;
        uint64_t rank = ((uint64_t)pack->uses[unit] << 16) +
                        cs_random_below(&pack->random, (noise + 1) << 16);
        if (rank < lowest) {
            lowest = rank;
            *picked = unit;
        }
    }
    pack->work += pack->units;
    return lowest != UINT64_MAX;
}

static void fill_greedily(packing *pack)
{
    uint32_t failures = 0;
    while (pack->count < pack->room && failures < MAX_FAILURES && pack->work < WORK_LIMIT) {
        uint32_t filled = 0, unit = 0;
        begin_block(pack);
        while (filled < pack->n && pick_unit(pack, failures / 8, &unit))
            add_unit(pack, filled++, unit);
        failures = filled == pack->n ? 0 : failures + 1;
        if (filled == pack->n)
            keep_block(pack);
    }
}

/* ---- Reed-Solomon codewords as blocks ---------------------------------------------------- */

typedef struct {
    uint32_t order, prime;
    uint16_t power[CS_MAX_UNITS], log[CS_MAX_UNITS];
} field;

/* a + scale * b, digit by digit in base `prime`. */
static uint32_t add_scaled(const field *gf, uint32_t a, uint32_t scale, uint32_t b)
{
    uint32_t sum = 0;
    for (uint32_t place = 1; place < gf->order; place *= gf->prime)
        sum += (a / place + scale * (b / place)) % gf->prime * place;
    return sum;
}

static uint32_t multiply(const field *gf, uint32_t a, uint32_t b)
{
    return a && b ? gf->power[(gf->log[a] + gf->log[b]) % (gf->order - 1)] : 0;
}

/* False unless order is a prime power. Tries each polynomial until x generates the field. */
static bool make_field(field *gf, uint32_t order)
{
    uint32_t prime = 2, rest = order;
    while (order % prime)
        prime++;
    while (rest % prime == 0)
        rest /= prime;
    gf->order = order;
    gf->prime = prime;
    for (uint32_t tail = 1; rest == 1 && tail < order; tail++) {
        uint32_t value = 1, exponent = 0;
        do {
            gf->power[exponent] = (uint16_t)value;
            gf->log[value] = (uint16_t)exponent++;
            value = add_scaled(gf, value * prime % order, value * prime / order, tail);
        } while (value > 1 && exponent < order - 1);
        if (value == 1 && exponent == order - 1)
            return true;
    }
    return false;
}

/* Lays the units out as n columns of q. A block takes from column x the value at x of a
 * polynomial of degree up to `overlap`, and two of those agree in at most `overlap` places.
 * Column q, if there is one, takes the leading coefficient. */
static void add_codewords(packing *pack, const field *gf)
{
    uint32_t q = gf->order, words = 1, digits = 0;
    for (; digits <= pack->overlap && words < pack->room; digits++)
        words *= q;
    for (uint32_t word = 0; word < words && pack->count < pack->room; word++) {
        for (uint32_t x = 0; x < pack->n; x++) {
            uint32_t value = 0;
            for (uint32_t place = words / q; place > 0; place /= q) {
                value = add_scaled(gf, multiply(gf, value, x % q), 1, word / place % q);
                if (x == q)
                    break;
            }
            pack->blocks[pack->count * pack->n + x] = (uint16_t)(x * q + value);
        }
        keep_block(pack);
    }
}

static bool start_from_codewords(packing *pack)
{
    field gf;
    for (uint32_t q = pack->units / pack->n; q >= 2 && q + 1 >= pack->n; q--) {
        if (make_field(&gf, q)) {
            add_codewords(pack, &gf);
            return true;
        }
    }
    return false;
}

/* ---- The best of several tries ----------------------------------------------------------- */

static uint32_t spread(const packing *pack)
{
    uint32_t least = UINT32_MAX, most = 0;
    for (uint32_t unit = 0; unit < pack->units; unit++) {
        least = pack->uses[unit] < least ? pack->uses[unit] : least;
        most = pack->uses[unit] > most ? pack->uses[unit] : most;
    }
    return most - least;
}

/* Codewords can leave units out. That is worth it only for twice as many blocks. */
static uint32_t merit(const packing *pack)
{
    uint32_t mean_uses = pack->count * pack->n / pack->units;
    bool even = spread(pack) <= 2 || spread(pack) <= mean_uses / 5;
    return even ? 2 * pack->count : pack->count;
}

static uint32_t best_packing(packing *pack, uint16_t *blocks)
{
    uint32_t best = 0, best_merit = 0, best_spread = 0;
    for (uint32_t attempt = 0; attempt < MAX_RESTARTS; attempt++) {
        clear(pack);
        if (attempt == 1)
            pack->work = 0; /* the plain greedy packing always gets its turn */
        if (attempt == 0 && !start_from_codewords(pack))
            continue;
        fill_greedily(pack);
        if (merit(pack) > best_merit || (merit(pack) == best_merit && spread(pack) < best_spread)) {
            best_merit = merit(pack);
            best = pack->count;
            best_spread = spread(pack);
            memcpy(blocks, pack->blocks, (size_t)best * pack->n * sizeof *blocks);
        }
        bool perfect = best == pack->room && best_spread <= 1;
        if (perfect || (attempt > 0 && pack->work > WORK_LIMIT / 8))
            break;
    }
    return best;
}

cs_status cs_design_blocks(uint32_t units, uint32_t n, uint32_t overlap, uint32_t max_blocks,
                           uint16_t *blocks, uint32_t *count)
{
    if (!blocks || !count || n == 0 || n > units || max_blocks == 0)
        return CS_ERR_ARGUMENT;
    if (units > CS_MAX_UNITS || n > CS_MAX_CHUNKS)
        return CS_ERR_LIMIT;
    uint32_t room = max_blocks < MAX_BLOCKS ? max_blocks : MAX_BLOCKS;
    if (overlap == 0 || n == 1) {
        *count = units / n < room ? units / n : room;
        for (uint32_t unit = 0; unit < *count * n; unit++)
            blocks[unit] = (uint16_t)unit;
        return CS_OK;
    }
    packing pack = {.units = units, .n = n, .overlap = overlap < n ? overlap : n - 1, .room = room};
    pack.blocks = malloc((size_t)room * n * sizeof *pack.blocks);
    pack.earlier = malloc((size_t)room * n * sizeof *pack.earlier);
    pack.shared = malloc(room);
    bool allocated = pack.blocks && pack.earlier && pack.shared;
    if (allocated)
        *count = best_packing(&pack, blocks);
    free(pack.blocks);
    free(pack.earlier);
    free(pack.shared);
    return allocated ? CS_OK : CS_ERR_NO_MEMORY;
}
