/* Taking a packet in as waiting cells, and freeing it. */
#include <string.h>

#include "memory/buffer.h"

static uint32_t new_waiting_cell(cs_buffer *buffer, const uint8_t *source, uint32_t length,
                                 bool borrowed)
{
    uint32_t id = buffer->free_cell;
    if (id == CS_NONE)
        id = buffer->unused_cells++;
    else
        buffer->free_cell = buffer->cells[id].next;
    if (!borrowed && length)
        source = memcpy(buffer->ingress + id * buffer->ingress_stride, source, length);
    buffer->cells[id] = (cs_cell){.source = source,
                                  .length = length,
                                  .chunk_bytes = (uint32_t)cs_chunk_bytes(buffer->codec, length),
                                  .next = CS_NONE,
                                  .earlier = buffer->last_waiting,
                                  .later = CS_NONE,
                                  .state = CS_CELL_WAITING};
    if (buffer->last_waiting == CS_NONE)
        buffer->first_waiting = id;
    else
        buffer->cells[buffer->last_waiting].later = id;
    buffer->last_waiting = id;
    buffer->stats.cells_held++;
    buffer->stats.cells_waiting++;
    return id;
}

void cs_cell_stop_waiting(cs_buffer *buffer, uint32_t id, cs_cell_state state)
{
    cs_cell *cell = &buffer->cells[id];
    if (cell->count)
        cs_cell_vacate(buffer, id);
    *(cell->earlier == CS_NONE ? &buffer->first_waiting : &buffer->cells[cell->earlier].later) =
        cell->later;
    *(cell->later == CS_NONE ? &buffer->last_waiting : &buffer->cells[cell->later].earlier) =
        cell->earlier;
    buffer->stats.cells_waiting--;
    cell->state = state;
}

static void free_cells(cs_buffer *buffer, uint32_t id)
{
    while (id != CS_NONE) {
        cs_cell *cell = &buffer->cells[id];
        uint32_t next = cell->next;
        if (cell->state == CS_CELL_WAITING)
            cs_cell_stop_waiting(buffer, id, CS_CELL_FREE);
        else
            cs_cell_vacate(buffer, id);
        cell->state = CS_CELL_FREE;
        cell->next = buffer->free_cell;
        buffer->free_cell = id;
        buffer->stats.cells_held--;
        id = next;
    }
}

/* Returns the first of the packet's cells, or CS_NONE with nothing changed. */
static uint32_t segment(cs_buffer *buffer, const uint8_t *payload, uint32_t length, bool borrowed)
{
    /* With too few live units a cell is lost when its turn comes, and needs no words. */
    bool reserves = buffer->bounded && buffer->width >= buffer->config.k;
    uint32_t first = CS_NONE, *link = &first;
    for (;;) {
        uint32_t taken = length < buffer->config.cell_bytes ? length : buffer->config.cell_bytes;
        uint32_t id = *link = new_waiting_cell(buffer, payload, taken, borrowed);
        if (reserves && !cs_cell_reserve(buffer, id, buffer->width)) {
            free_cells(buffer, first);
            return CS_NONE;
        }
        if (!(length -= taken))
            break;
        payload += taken;
        link = &buffer->cells[id].next;
    }
    for (uint32_t id = first; reserves && id != CS_NONE; id = buffer->cells[id].next)
        cs_shed_for(buffer, id);
    return first;
}

cs_status cs_buffer_admit(cs_buffer *buffer, const uint8_t *payload, size_t length, bool borrowed,
                          cs_handle *handle)
{
    if (length > CS_MAX_PACKET_BYTES)
        return CS_ERR_LIMIT;
    uint32_t cells = cs_cells_for(buffer, (uint32_t)length), first_cell = CS_NONE;
    if (cells <= buffer->config.capacity - buffer->stats.cells_held)
        first_cell = segment(buffer, payload, (uint32_t)length, borrowed);
    if (first_cell == CS_NONE)
        return cells > buffer->config.capacity || !buffer->stats.cells_held ? CS_ERR_LIMIT
                                                                            : CS_ERR_FULL;
    uint32_t id = buffer->free_packet;
    if (id == CS_NONE)
        id = buffer->unused_packets++;
    else
        buffer->free_packet = buffer->packets[id].next_free;
    cs_packet *packet = &buffer->packets[id];
    uint32_t generation = packet->generation == UINT32_MAX ? 1 : packet->generation + 1;
    *packet = (cs_packet){generation, 1, (uint32_t)length, first_cell, CS_NONE, true};
    *handle = (uint64_t)generation << 32 | id;
    buffer->stats.packets_written++;
    return CS_OK;
}

cs_status cs_buffer_write(cs_buffer *buffer, const uint8_t *payload, size_t length,
                          cs_handle *handle)
{
    if (!buffer || !handle || (length && !payload))
        return CS_ERR_ARGUMENT;
    cs_status status = cs_buffer_admit(buffer, payload, length, false, handle);
    buffer->stats.packets_refused += status != CS_OK;
    return status;
}

cs_packet *cs_packet_find(const cs_buffer *buffer, cs_handle handle)
{
    if ((uint32_t)handle >= buffer->unused_packets)
        return NULL;
    cs_packet *packet = &buffer->packets[(uint32_t)handle];
    return packet->handle_valid && packet->generation == handle >> 32 ? packet : NULL;
}

bool cs_packet_let_go(cs_buffer *buffer, cs_packet *packet)
{
    if (--packet->holders)
        return false;
    free_cells(buffer, packet->first_cell);
    return true;
}

void cs_packet_recycle(cs_buffer *buffer, cs_packet *packet)
{
    packet->next_free = buffer->free_packet;
    buffer->free_packet = (uint32_t)(packet - buffer->packets);
}

cs_status cs_buffer_free(cs_buffer *buffer, cs_handle handle)
{
    if (!buffer)
        return CS_ERR_ARGUMENT;
    cs_packet *packet = cs_packet_find(buffer, handle);
    if (!packet)
        return CS_ERR_HANDLE;
    packet->handle_valid = false;
    if (cs_packet_let_go(buffer, packet))
        cs_packet_recycle(buffer, packet);
    return CS_OK;
}
