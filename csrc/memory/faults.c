/* Failed units and flipped bits. */
#include "memory/buffer.h"

void cs_flip_bits(cs_buffer *buffer, cs_cell *cell, uint8_t *const *words)
{
    for (uint32_t i = 0; i < cell->count && cell->chunk_bytes; i++) {
        double draw = (double)(cs_random_next(&buffer->faults) >> 11) * 0x1p-53;
        if (draw < buffer->config.flip_probability) {
            uint32_t bit = cs_random_below(&buffer->faults, 8 * cell->chunk_bytes);
            words[i][bit / 8] ^= (uint8_t)(1u << (bit % 8));
            cell->flipped = true;
            buffer->stats.flipped_chunks++;
        }
    }
}

/* In a full bank the cell settles for fewer chunks, and below k it is lost. */
static void reserve_elsewhere(cs_buffer *buffer, uint32_t id)
{
    cs_cell_vacate(buffer, id);
    for (uint32_t width = buffer->width; width >= buffer->config.k; width--)
        if (cs_cell_reserve(buffer, id, width)) {
            cs_shed_for(buffer, id);
            return;
        }
    cs_cell_stop_waiting(buffer, id, CS_CELL_LOST);
}

static uint32_t position_on(const cs_buffer *buffer, uint32_t id, uint32_t unit)
{
    for (uint32_t position = 0; position < buffer->cells[id].count; position++)
        if (cs_chunks_of(buffer, id)[position].address.unit == unit)
            return position;
    return CS_NONE;
}

cs_status cs_buffer_fail_unit(cs_buffer *buffer, uint32_t unit)
{
    if (!buffer || unit >= buffer->config.units)
        return CS_ERR_ARGUMENT;
    cs_bank_fail(buffer->bank, unit);
    uint32_t widest = cs_placer_widest(&buffer->placer, &buffer->bank->live);
    buffer->width = widest < buffer->floor ? widest : buffer->floor;

    /* Stored cells first: parity that they now depend on must not be shed for a waiting one. */
    for (uint32_t id = 0; id < buffer->unused_cells; id++) {
        uint32_t position = position_on(buffer, id, unit);
        if (buffer->cells[id].state != CS_CELL_WAITING && position != CS_NONE)
            cs_chunk_lose(buffer, id, position);
    }
    for (uint32_t id = buffer->first_waiting, later; id != CS_NONE; id = later) {
        later = buffer->cells[id].later;
        if (position_on(buffer, id, unit) != CS_NONE)
            reserve_elsewhere(buffer, id);
    }
    return CS_OK;
}
