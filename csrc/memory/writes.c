#include "memory/writes.h"

#include <string.h>

#include "codec/codec.h"
#include "memory/timing.h"

enum { SPREAD_SLOTS = 8 };
enum { STOCK_SLOTS = 32, STOCK_PACKETS = 4 }; /* for each cell that a slot can read */
enum { MOST_PASSED = 64 }; /* cells that cannot go now, and at least one for each unit */

bool cs_writer_init(cs_writer *writer, const cs_buffer_config *config, cs_cells *cells,
                    cs_bank *bank, cs_placer *placer, const cs_codec *codec,
                    const cs_checksummer *summer, uint64_t seed)
{
    /* The backlog that makes the writes take every port must fit in a quarter of the buffer. */
    uint32_t spread = config->capacity / 4 / (config->units / config->k) + 1;
    *writer = (cs_writer){.cells = cells,
                          .bank = bank,
                          .placer = placer,
                          .codec = codec,
                          .summer = summer,
                          .units = config->units,
                          .adaptive = cs_floor_of(config) < config->n,
                          .spread = spread < SPREAD_SLOTS ? spread : SPREAD_SLOTS,
                          .flip_probability = config->flip_probability,
                          .faults = {seed}};
    return CS_ALLOCATE(writer->placed, config->units);
}

void cs_writer_release(cs_writer *writer)
{
    free(writer->placed);
}

void cs_writer_begin(cs_writer *writer, bool reads_ahead, bool timed)
{
    writer->reads_ahead = reads_ahead;
    writer->placed_count = 0;
    writer->wrote_first = false;
    writer->timed = timed;
    if (writer->cells->waiting > writer->peak_waiting)
        writer->peak_waiting = writer->cells->waiting;
}

void cs_writer_end(cs_writer *writer, bool had_the_slot)
{
    bool passed_over = writer->cells->waiting && !writer->wrote_first && !had_the_slot;
    writer->wait = passed_over ? writer->wait + 1 : 0;
    writer->slots_behind += writer->cells->waiting > 0;
}

/* ---- Storing the cells that have been placed --------------------------------------------- */

static void encode_cell(const cs_writer *writer, const cs_cell *cell, uint8_t *const *words)
{
    uint32_t k = writer->cells->k;
    uint32_t coded = writer->cells->scheme == CS_SCHEME_MDS ? cell->count : k;
    cs_encode_packet(writer->codec, cell->source, cell->length, words, coded);
    for (uint32_t i = coded; i < cell->count; i++)
        memcpy(words[i], words[i - k], cell->chunk_bytes);
}

static void flip_bits(cs_writer *writer, cs_cell *cell, uint8_t *const *words)
{
    for (uint32_t i = 0; i < cell->count && cell->chunk_bytes; i++) {
        double draw = (double)(cs_random_next(&writer->faults) >> 11) * 0x1p-53;
        if (draw < writer->flip_probability) {
            uint32_t bit = cs_random_below(&writer->faults, 8 * cell->chunk_bytes);
            words[i][bit / 8] ^= (uint8_t)(1u << (bit % 8));
            cell->flipped = true;
            writer->flipped_chunks++;
        }
    }
}

static void seal_cell(cs_writer *writer, uint32_t id, uint8_t *const *words)
{
    cs_cell *cell = &writer->cells->at[id];
    if (writer->summer) {
        uint32_t checksums[CS_MAX_CHUNKS];
        cs_checksum_chunks(writer->summer, (const uint8_t *const *)words, cell->count,
                           cell->chunk_bytes, checksums);
        cs_chunk *chunks = cs_chunks_of(writer->cells, id);
        for (uint32_t i = 0, count = cell->count; i < count; i++)
            chunks[i].checksum = checksums[i];
    }
    if (writer->flip_probability > 0)
        flip_bits(writer, cell, words);
    writer->stored_bytes += (uint64_t)cell->count * cell->chunk_bytes;
}

/* Takes the ports and stores the cells. Encoding has a loop of its own so that it can be timed. */
static cs_status store_cells(cs_writer *writer, const uint32_t *ids, uint32_t count)
{
    const cs_cell *cells = writer->cells->at;
    uint8_t *words[CS_MAX_UNITS], **next;
    cs_address addresses[CS_MAX_UNITS];
    uint32_t chunks = 0;
    uint64_t bytes = 0;
    if (!count)
        return CS_OK;
    for (uint32_t i = 0; i < count; i++) {
        const cs_chunk *chunk = cs_chunks_of(writer->cells, ids[i]);
        for (uint32_t left = cells[ids[i]].count; left; left--)
            addresses[chunks++] = chunk++->address;
        bytes += cells[ids[i]].length;
    }
    cs_status status = cs_bank_write(writer->bank, addresses, chunks, words);
    if (status != CS_OK)
        return status;
    uint64_t started = writer->timed ? cs_clock_ns() : 0;
    next = words;
    for (uint32_t i = 0; i < count; next += cells[ids[i++]].count)
        encode_cell(writer, &cells[ids[i]], next);
    if (writer->timed)
        cs_timing_add(&writer->encode_time, started, count, bytes);
    next = words;
    for (uint32_t i = 0; i < count; next += cells[ids[i++]].count)
        seal_cell(writer, ids[i], next);
    writer->cells_written += count;
    writer->chunks_written += chunks;
    writer->payload_bytes += bytes;
    return CS_OK;
}

/* ---- Placing ----------------------------------------------------------------------------- */

CS_INLINE void free_units(const cs_writer *writer, const cs_unit_set *taken, cs_unit_set *usable)
{
    const cs_unit_set *roomy = &writer->cells->words->roomy;
    for (uint32_t word = 0; word < writer->bank->span; word++)
        usable->words[word] =
            cs_bank_writable(writer->bank, word) & roomy->words[word] & ~taken->words[word];
}

static uint32_t first_in_line(cs_cells *cells)
{
    while (cells->width < cells->k && cells->first_waiting != CS_NONE)
        cs_cell_leave_line(cells, cells->first_waiting, CS_CELL_LOST);
    return cells->first_waiting;
}

/* Returns how many units the waiting cell needs, and sets those that it may take. */
CS_INLINE uint32_t options_for(const cs_writer *writer, uint32_t id, const cs_unit_set *taken,
                               cs_unit_set *usable)
{
    free_units(writer, taken, usable);
    uint32_t reserved = writer->cells->at[id].count;
    for (uint32_t i = 0; i < reserved; i++) {
        uint32_t unit = cs_chunks_of(writer->cells, id)[i].address.unit;
        if (cs_bank_writable(writer->bank, unit / 64) >> (unit % 64) & 1 &&
            !cs_set_has(taken, unit))
            cs_set_add(usable, unit);
    }
    return reserved ? reserved : writer->cells->width;
}

static void place(cs_writer *writer, uint32_t id, const uint16_t *units, uint32_t count)
{
    writer->wrote_first |= id == writer->cells->first_waiting;
    cs_cell_leave_line(writer->cells, id, CS_CELL_STORED);
    cs_cell_extend(writer->cells, id, units, count);
    writer->placed[writer->placed_count++] = id;
}

/* Places up to `most` cells on the fewest units that they may have. Returns whether it did. */
static bool place_some(cs_writer *writer, uint32_t most, cs_unit_set *taken)
{
    cs_cells *cells = writer->cells;
    const cs_chooser chooser = writer->chooser;
    uint16_t units[CS_MAX_CHUNKS];
    uint32_t passes_left = writer->units > MOST_PASSED ? writer->units : MOST_PASSED;
    for (uint32_t id = cells->first_waiting, later; id != CS_NONE && most; id = later) {
        cs_cell *cell = &cells->at[id];
        cs_unit_set usable;
        uint32_t width = options_for(writer, id, taken, &usable);
        later = cell->later;
        bool fits = chooser.choose ? cs_set_count(&usable, writer->bank->span) >= width
                    : writer->preferred
                        ? cs_placer_favour(writer->placer, writer->preferred, &usable, width, units)
                        : cs_placer_draw(writer->placer, &usable, width, units, &cell->block);
        /* Without reservations all cells have the same options, so one that cannot go ends the
         * turn. In a full bank each is tied to its own units, and must not hold up the others. */
        if (!fits && !cells->bounded)
            break;
        if (fits && chooser.choose)
            fits = chooser.choose(chooser.context, cell, &usable, width, units);
        if (!fits) {
            if (!--passes_left)
                break;
            continue;
        }
        place(writer, id, units, width);
        for (uint32_t i = 0; i < width; i++)
            cs_set_add(taken, units[i]);
        most--;
    }
    return !most;
}

/* One more chunk for each cell in turn, since a cell gains most from its first. */
static void add_spare_parity(cs_writer *writer, uint32_t first, cs_unit_set *taken)
{
    cs_cells *cells = writer->cells;
    cs_unit_set usable;
    free_units(writer, taken, &usable);
    for (bool added = true; added;) {
        added = false;
        for (uint32_t i = first; i < writer->placed_count; i++) {
            uint32_t id = writer->placed[i];
            uint16_t unit;
            if (cells->at[id].count < cells->n &&
                cs_placer_extend(writer->placer, &usable, cells->at[id].block, &unit)) {
                cs_cell_extend(cells, id, &unit, 1);
                cs_set_remove(&usable, unit);
                cs_set_add(taken, unit);
                added = true;
            }
        }
    }
}

/* With this much stored, the reads set the pace, and parity is worth more than haste. But the
 * stock may be one port's, so it excuses only a short line. */
static bool well_stocked(const cs_writer *writer)
{
    const cs_cells *cells = writer->cells;
    uint64_t reads = writer->units / cells->k;
    uint64_t enough = reads * (STOCK_SLOTS + STOCK_PACKETS * cells->longest_packet);
    enough = enough < cells->capacity / 2 ? enough : cells->capacity / 2;
    return cells->held - cells->waiting >= enough + cells->waiting &&
           cs_writer_pressing(writer) <= 2 * reads + cells->longest_packet;
}

/* How many cells go before spare parity is shared out: the pressing ones and one more for each
 * packet, as far as every cell can still have a spare chunk. */
static uint32_t first_turn(const cs_writer *writer, const cs_unit_set *taken)
{
    const cs_cells *cells = writer->cells;
    uint32_t pressing = cs_writer_pressing(writer);
    if (!writer->adaptive)
        return pressing;
    cs_unit_set usable;
    free_units(writer, taken, &usable);
    uint32_t covered = cs_set_count(&usable, writer->bank->span) / (cells->width + 1);
    uint32_t wanted = pressing + cells->waiting - cells->later_cells_waiting;
    if (pressing > covered && (writer->reads_ahead || !well_stocked(writer)))
        return pressing;
    return wanted < covered ? wanted : covered + !covered;
}

cs_status cs_writer_place_all(cs_writer *writer)
{
    cs_unit_set taken;
    cs_set_clear(&taken, writer->bank->span);
    uint32_t most = first_in_line(writer->cells) == CS_NONE ? 0 : first_turn(writer, &taken);
    /* Ports that are left once those cells have all their parity go to the others. */
    while (most) {
        uint32_t first = writer->placed_count;
        most = place_some(writer, most, &taken) && writer->cells->waiting;
        if (writer->adaptive)
            add_spare_parity(writer, first, &taken);
    }
    return store_cells(writer, writer->placed, writer->placed_count);
}

uint32_t cs_writer_offer(cs_writer *writer, uint16_t *free_list, uint32_t *free_count)
{
    cs_unit_set taken = {{0}}, usable;
    uint32_t id = first_in_line(writer->cells);
    uint32_t width = id == CS_NONE ? 0 : options_for(writer, id, &taken, &usable);
    *free_count = width ? cs_set_list(&usable, writer->bank->span, free_list) : 0;
    return *free_count >= width ? width : 0;
}

cs_status cs_writer_place(cs_writer *writer, const uint16_t *units, uint32_t count)
{
    cs_unit_set taken = {{0}}, usable;
    uint32_t id = first_in_line(writer->cells);
    uint32_t width = id == CS_NONE ? 0 : options_for(writer, id, &taken, &usable);
    if (!width || count < width || count > writer->cells->n)
        return CS_ERR_ARGUMENT;
    for (uint32_t i = 0; i < count; i++) {
        if (units[i] >= writer->units || !cs_set_has(&usable, units[i]))
            return CS_ERR_PORT;
        cs_set_remove(&usable, units[i]);
    }
    place(writer, id, units, count);
    return store_cells(writer, &id, 1);
}
