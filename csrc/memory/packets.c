#include "memory/packets.h"

#include "common/clock.h"

enum { PLACE_BITS = 22 };
_Static_assert(CS_MAX_CELLS <= 1 << PLACE_BITS, "a packet's place must fit its handle");
#define GENERATIONS ((uint64_t)1 << 40) /* with the 1 that is added, a handle fits an int64 */

bool cs_packets_init(cs_packets *packets, cs_cells *cells)
{
    /* Each buffer counts from a point of its own, so that another's handles do not match. */
    cs_random start = {(uintptr_t)packets};
    start.state = cs_random_next(&start) ^ cs_clock_ns();
    *packets = (cs_packets){
        .cells = cells, .first_free = CS_NONE, .first_generation = cs_random_next(&start)};
    return CS_ALLOCATE(packets->at, cells->capacity);
}

void cs_packets_release(cs_packets *packets)
{
    free(packets->at);
}

cs_status cs_packet_add(cs_packets *packets, const cs_arrival *arrival, uint32_t holders,
                        uint32_t *result)
{
    cs_cells *cells = packets->cells;
    uint32_t needed = cs_cells_for(cells, arrival->length), first = CS_NONE, last = CS_NONE;
    uint32_t id = packets->first_free == CS_NONE ? packets->unused : packets->first_free;
    if (needed <= cells->capacity - cells->held)
        first = cs_cells_add(cells, arrival, id, &last);
    if (first == CS_NONE)
        return needed > cells->capacity || !cells->held ? CS_ERR_LIMIT : CS_ERR_FULL;
    cs_packet *packet = &packets->at[*result = id];
    if (id == packets->unused)
        packets->unused++;
    else
        packets->first_free = packet->next_free;
    *packet =
        (cs_packet){packet->generation, holders, arrival->length, first, last, CS_NONE, false};
    packets->written++;
    return CS_OK;
}

cs_handle cs_packet_issue_handle(cs_packets *packets, uint32_t id)
{
    cs_packet *packet = &packets->at[id];
    uint64_t previous = packet->generation ? packet->generation : packets->first_generation;
    packet->generation = previous % GENERATIONS + 1;
    packet->handle_valid = true;
    return packet->generation << PLACE_BITS | id;
}

uint32_t cs_packet_find(const cs_packets *packets, cs_handle handle)
{
    uint32_t id = (uint32_t)(handle % (1 << PLACE_BITS));
    bool issued = id < packets->unused && packets->at[id].handle_valid &&
                  packets->at[id].generation == handle >> PLACE_BITS;
    return issued ? id : CS_NONE;
}
