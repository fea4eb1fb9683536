#ifndef CS_SWITCH_H
#define CS_SWITCH_H

#include "memory/buffer.h"
#include "switch/switch_ffi.h"

typedef struct {
    cs_handle handle;
    uint64_t tag, entered;
    void *owner;
    uint32_t port, next;
} cs_queued_packet;

typedef struct {
    uint32_t head, tail, length;
    bool reading, paused;
} cs_port;

struct cs_switch {
    cs_buffer *buffer;
    uint32_t port_count;
    cs_port *ports;
    cs_queued_packet *queued; /* at the packet's own place in the buffer's pool */
    cs_departure *departures; /* [ports] */
    cs_unit_set ready;        /* ports with a packet to request */
    uint64_t departed_slots;  /* the clock at the last cs_switch_depart */
    uint64_t traced_reads;    /* cells read up to the last trace row */
    uint64_t *traced_accesses; /* [2][units]: the bank's counts at that row */
};

#endif
