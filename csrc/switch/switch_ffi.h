/* The parts of the switch that only Python uses. */
#ifndef CS_SWITCH_FFI_H
#define CS_SWITCH_FFI_H

#include "codedswitch.h"

/* It belongs to the switch, and nothing else may write to it or request from it. */
cs_buffer *cs_switch_buffer(const cs_switch *self);

/* One slot in parts: cs_switch_begin, the buffer's parts up to cs_buffer_finish, and in place of
 * that cs_switch_finish. After a policy's error, the slot may be begun again. */
cs_status cs_switch_begin(cs_switch *self);
void cs_switch_finish(cs_switch *self, const cs_departure **departures, size_t *count);

/* A port's slots so far. In the others it had a packet, and waited for the memory. */
typedef struct {
    double busy;
    uint64_t empty;
    double bytes; /* sent: a packet's are shared evenly among its cells, as its time is */
} cs_port_time;

cs_port_time cs_switch_port_time(const cs_switch *self, uint32_t port);

#endif
