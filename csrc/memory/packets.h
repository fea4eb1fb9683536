/* Packets: a chain of cells that lasts while anyone holds it, and the handles that name them. */
#ifndef CS_PACKETS_H
#define CS_PACKETS_H

#include "memory/cells.h"

typedef struct {
    uint64_t generation; /* the upper part of the handle; it changes with each reuse */
    uint32_t holders;    /* the handle, the open requests, or a switch's queues */
    uint32_t length, first_cell, last_cell;
    uint32_t next_free;
    bool handle_valid;
} cs_packet;

typedef struct {
    cs_cells *cells;
    cs_packet *at;
    uint32_t first_free, unused;
    uint64_t first_generation;
    uint64_t written;
} cs_packets;

bool cs_packets_init(cs_packets *packets, cs_cells *cells);
void cs_packets_release(cs_packets *packets);

/* Fails as cs_buffer_write does. */
cs_status cs_packet_add(cs_packets *packets, const cs_arrival *arrival, uint32_t holders,
                        uint32_t *id);
/* Gives one of the packet's holds a name. */
cs_handle cs_packet_issue_handle(cs_packets *packets, uint32_t id);
/* CS_NONE unless this buffer issued the handle, and it is not used up. */
uint32_t cs_packet_find(const cs_packets *packets, cs_handle handle);

/* The last holder frees the packet. */
CS_INLINE void cs_packet_let_go(cs_packets *packets, uint32_t id)
{
    cs_packet *packet = &packets->at[id];
    if (--packet->holders)
        return;
    cs_cells_free(packets->cells, packet->first_cell);
    packet->next_free = packets->first_free;
    packets->first_free = id;
}

#endif
