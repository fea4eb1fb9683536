/* When a port may send its next cell: once a slot at most, and no faster than its link. */
#ifndef CS_LINK_H
#define CS_LINK_H

#include "common/bits.h"
#include "switch/switch_ffi.h"

typedef struct {
    uint64_t next; /* the first slot in which a cell may go */
    double carry;  /* the part of that slot which the last cell still takes */
} cs_link;

/* cs_wire_bytes, for the loops that cannot afford a call. The numbers are those of IEEE 802.3. */
CS_INLINE int64_t cs_link_bytes(size_t length, int32_t framing)
{
    enum { FCS = 4, SHORTEST_FRAME = 64, PREAMBLE_AND_GAP = 20 };
    int64_t frame = (int64_t)length + framing + FCS;
    return (frame > SHORTEST_FRAME ? frame : SHORTEST_FRAME) + PREAMBLE_AND_GAP;
}

/* In slots. A packet's cells share its time evenly, as a small queue before the link lets them. */
CS_INLINE double cs_cell_time(double bytes_per_slot, int64_t wire_bytes, uint32_t cells)
{
    if (bytes_per_slot == 0)
        return 1;
    double time = (double)wire_bytes / (bytes_per_slot * cells);
    return time > 1 ? time : 1;
}

CS_INLINE void cs_link_send(cs_link *link, uint64_t slot, double cell_time)
{
    double end = slot == link->next ? link->carry + cell_time : cell_time;
    int64_t whole = (int64_t)end;
    link->next = slot + (uint64_t)whole;
    link->carry = end - (double)whole;
}

#endif
