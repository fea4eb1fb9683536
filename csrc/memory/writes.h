/* The second half of a slot: waiting cells go, in line, to the ports that are still free. */
#ifndef CS_WRITES_H
#define CS_WRITES_H

#include "memory/cells.h"
#include "memory/checksum.h"

/* Stands in for the random draw: picks `width` of the usable units, of which there are enough,
 * or lets the cell wait. It must not refuse the first cell of a slot. */
typedef struct {
    bool (*choose)(void *context, const cs_cell *cell, const cs_unit_set *usable, uint32_t width,
                   uint16_t *units);
    void *context;
} cs_chooser;

typedef struct {
    cs_cells *cells;
    cs_bank *bank;
    cs_placer *placer;
    const cs_codec *codec;
    const cs_checksummer *summer; /* NULL: no checksums are kept */
    cs_chooser chooser;
    const cs_unit_set *preferred; /* NULL, or the units that the draw takes first */
    uint32_t units;
    bool adaptive;
    uint32_t spread; /* slots over which the waiting cells of long packets are written */
    double flip_probability;
    cs_random faults;
    uint32_t wait; /* slots that the first in line has been passed over */

    uint32_t *placed; /* [units]: the cells of the slot under way, or else of the last */
    uint32_t placed_count;
    bool wrote_first, timed;
    bool reads_ahead; /* they have time in hand, so parity is worth less than haste */

    uint64_t cells_written, chunks_written, payload_bytes, stored_bytes, flipped_chunks;
    uint64_t slots_behind;
    uint32_t peak_waiting;
    cs_timing encode_time;
} cs_writer;

bool cs_writer_init(cs_writer *writer, const cs_buffer_config *config, cs_cells *cells,
                    cs_bank *bank, cs_placer *placer, const cs_codec *codec,
                    const cs_checksummer *summer, uint64_t seed);
void cs_writer_release(cs_writer *writer);

/* Starts the slot's writes. Then come cs_writer_place_all, or any number of offers and places. */
void cs_writer_begin(cs_writer *writer, bool reads_ahead, bool timed);
cs_status cs_writer_place_all(cs_writer *writer);
uint32_t cs_writer_offer(cs_writer *writer, uint16_t *free_units, uint32_t *free_count);
cs_status cs_writer_place(cs_writer *writer, const uint16_t *units, uint32_t count);
/* `had_the_slot` says that reads gave way, which ends the wait however the writes went. */
void cs_writer_end(cs_writer *writer, bool had_the_slot);

/* The waiting cells that should go in this slot. Long packets come as bursts of cells. Written at
 * once, some would get no spare parity and others more than they need, so they are spread out. */
CS_INLINE uint32_t cs_writer_pressing(const cs_writer *writer)
{
    const cs_cells *cells = writer->cells;
    bool spreads = writer->adaptive && cells->later_cells_waiting;
    return spreads ? (cells->waiting - 1) / writer->spread + 1 : cells->waiting;
}

#endif
