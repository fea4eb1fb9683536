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
    int32_t framing;
    bool evens_writes; /* from the first multicast on */
};

typedef struct {
    const uint8_t *payload;
    size_t length;
    const uint32_t *ports; /* distinct, and in range */
    uint32_t count, traffic_class;
    uint64_t tag, tag_step; /* the copy for ports[i] has tag + i x tag_step */
    void *owner;            /* handed back as each copy departs */
    bool lent;              /* the payload lasts until then, so it need not be copied */
    bool patient;           /* all copies or none, and a refusal is no drop: it will come again */
    uint32_t wire_bytes;    /* 0: by its length, and the switch's framing */
} cs_offer;

/* cs_switch_multicast without the checks. `taken` is [count]. */
cs_status cs_switch_offer(cs_switch *self, const cs_offer *offer, bool *taken);

#endif
