/* Looking into a buffer: its counters, and where its chunks are. */
#include "memory/buffer.h"

cs_status cs_buffer_get_stats(const cs_buffer *buffer, cs_buffer_stats *stats)
{
    if (!buffer || !stats)
        return CS_ERR_ARGUMENT;
    const cs_reader *reader = &buffer->reader;
    const cs_writer *writer = &buffer->writer;
    *stats = (cs_buffer_stats){.slots = buffer->bank->slots,
                               .packets_written = buffer->packets.written,
                               .packets_refused = buffer->packets_refused,
                               .packets_delivered = buffer->requests.delivered,
                               .packets_lost = buffer->requests.lost,
                               .cells_written = writer->cells_written,
                               .cells_read = reader->cells_read,
                               .parity_reads = reader->parity_reads,
                               .chunks_written = writer->chunks_written,
                               .chunks_read = reader->chunks_read,
                               .payload_bytes = writer->payload_bytes,
                               .stored_bytes = writer->stored_bytes,
                               .plans = reader->plans,
                               .unproven_plans = reader->unproven_plans,
                               .checksum_failures = reader->checksum_failures,
                               .flipped_chunks = writer->flipped_chunks,
                               .shed_chunks = buffer->cells.shed_chunks,
                               .cells_held = buffer->cells.held,
                               .cells_waiting = buffer->cells.waiting,
                               .open_requests = buffer->requests.open,
                               .words_used = buffer->words.used};
    return CS_OK;
}

const cs_buffer_config *cs_buffer_settings(const cs_buffer *buffer)
{
    return &buffer->config;
}

cs_bank *cs_buffer_bank(const cs_buffer *buffer)
{
    return buffer->bank;
}

cs_meters cs_buffer_meters(const cs_buffer *buffer)
{
    return (cs_meters){.encode = buffer->writer.encode_time,
                       .plan = buffer->reader.plan_time,
                       .decode = buffer->reader.decode_time,
                       .clock = buffer->clock_time,
                       .cell_slots = buffer->cell_slots,
                       .slots_behind = buffer->writer.slots_behind,
                       .peak_waiting = buffer->writer.peak_waiting,
                       .destroyed_chunks = buffer->cells.destroyed_chunks,
                       .rebuilt_cells = buffer->cells.rebuilt_cells};
}

cs_occupancy cs_buffer_occupancy(const cs_buffer *buffer, uint32_t unit)
{
    return cs_words_occupancy(&buffer->words, unit);
}

static cs_cell_view view_of(const cs_cells *cells, uint32_t id)
{
    const cs_cell *cell = &cells->at[id];
    uint32_t count = cell->state == CS_CELL_WAITING ? 0 : cell->count;
    return (cs_cell_view){cell->length, count, cs_chunks_of(cells, id), cell->source};
}

cs_status cs_buffer_locate(const cs_buffer *buffer, cs_handle handle, cs_cell_view *views,
                           uint32_t room, uint32_t *count)
{
    uint32_t packet = cs_packet_find(&buffer->packets, handle);
    if (packet == CS_NONE)
        return CS_ERR_HANDLE;
    *count = 0;
    uint32_t id = buffer->packets.at[packet].first_cell;
    for (; id != CS_NONE; id = buffer->cells.at[id].next, ++*count)
        if (*count < room)
            views[*count] = view_of(&buffer->cells, id);
    return CS_OK;
}

bool cs_buffer_last_written(const cs_buffer *buffer, cs_cell_view *view)
{
    if (!buffer->writer.placed_count)
        return false;
    uint32_t id = buffer->writer.placed[buffer->writer.placed_count - 1];
    *view = view_of(&buffer->cells, id);
    return buffer->cells.at[id].state == CS_CELL_STORED && !buffer->cells.at[id].flipped;
}
