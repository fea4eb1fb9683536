/* The output-queued switch on a shared buffer, and the loop that replays packets through it. */
#ifndef CS_SWITCH_FFI_H
#define CS_SWITCH_FFI_H

#include "codedswitch.h"

enum { CS_MAX_PORTS = 1024 };

typedef struct cs_switch cs_switch;

typedef struct {
    cs_delivery delivery; /* with the tag given on offering, and the latency since then */
    uint32_t port;
    void *owner;
} cs_departure;

/* The buffer must outlive the switch, and nothing else may write to it or request from it. */
cs_status cs_switch_create(cs_buffer *buffer, uint32_t ports, cs_switch **result);
void cs_switch_destroy(cs_switch *self);
/* A packet with an owner is not copied: the owner keeps the payload until it departs. */
cs_status cs_switch_offer(cs_switch *self, const uint8_t *payload, size_t length, uint32_t port,
                          uint64_t tag, void *owner);
/* A paused port finishes the packet that it has begun and requests no other. */
void cs_switch_pause(cs_switch *self, uint32_t port, bool paused);
uint32_t cs_switch_queued(const cs_switch *self, uint32_t port);
bool cs_switch_idle(const cs_switch *self);
/* A slot is cs_switch_request, a slot of the buffer, then cs_switch_depart on its deliveries.
 * Repeating that last call gives the same departures again. */
cs_status cs_switch_request(cs_switch *self);
const cs_departure *cs_switch_depart(cs_switch *self, const cs_delivery *deliveries, size_t count);

typedef enum { CS_OPEN, CS_DELIVERED, CS_DROPPED, CS_LOST, CS_CORRUPT } cs_outcome;

/* The caller keeps a batch and its arrays until `settled` reaches `count`. */
typedef struct {
    uint32_t count, admitted, settled;
    const uint8_t *data;
    const uint64_t *offsets;
    const uint32_t *lengths, *ports;
    const uint64_t *arrivals; /* NULL: each packet enters as soon as the switch can take it */
    uint8_t *outcomes;
    uint64_t *entered, *latencies;
    uint8_t *decoded; /* NULL, or where the delivered bytes go, at the same offsets */
} cs_replay_batch;

typedef struct {
    uint64_t slot, requests, cells_read, cells_written, cells_held, words_used;
} cs_trace_row;

typedef struct {
    uint32_t count, room;
    cs_trace_row *rows;
    uint8_t *accesses; /* [room][units]: 1 for a read, plus 2 for a write */
} cs_trace;

typedef enum {
    CS_REPLAY_READY,   /* the next slot can run */
    CS_REPLAY_STARVED, /* the batch is used up; with no batch, the switch has drained */
    CS_REPLAY_PAUSED   /* the clock has reached stop_slot */
} cs_replay_state;

/* Lets in what arrives before the next slot, jumping over slots in which nothing would happen. */
cs_status cs_replay_admit(cs_switch *self, cs_replay_batch *batch, uint64_t stop_slot,
                          cs_replay_state *state);
/* Compares the slot's deliveries with their originals. `trace` may be NULL. */
void cs_replay_settle(cs_switch *self, const cs_delivery *deliveries, size_t count,
                      cs_trace *trace);
/* Admits, steps and settles for up to *steps slots, counting that down. It also returns, still
 * ready, when the trace is full or a tenth of a second has passed, so signals get their turn. */
cs_status cs_replay_run(cs_switch *self, cs_replay_batch *batch, uint64_t stop_slot,
                        uint64_t *steps, cs_trace *trace, cs_replay_state *state);

#endif
