/* A switch is its parts, each of which calls only those listed before it. */
#ifndef CS_SWITCH_H
#define CS_SWITCH_H

#include "switch/ports.h"

struct cs_switch {
    cs_switch_config config;
    cs_buffer *buffer;
    cs_queues queues;
    cs_calendar calendar;
    cs_ports ports;
    bool evens_writes; /* from the first multicast on */
};

typedef struct {
    const uint8_t *payload;
    size_t length;
    const uint32_t *ports; /* distinct, and in range */
    uint32_t count, traffic_class;
    uint64_t tag, tag_step; /* the copy for ports[i] has tag + i x tag_step */
    void *owner;            /* if not NULL, it keeps the payload until the last copy departs */
    bool patient;           /* all copies or none, and a refusal is no drop: it will come again */
} cs_offer;

/* cs_switch_multicast without the checks. `taken` is [count]. */
cs_status cs_switch_offer(cs_switch *self, const cs_offer *offer, bool *taken);

#endif
