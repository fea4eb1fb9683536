/* The loop that replays packets through a switch, verifies each, and keeps the score. */
#ifndef CS_REPLAY_FFI_H
#define CS_REPLAY_FFI_H

#include "codedswitch.h"

typedef struct cs_replay cs_replay;

typedef enum { CS_OPEN, CS_DELIVERED, CS_DROPPED, CS_LOST, CS_CORRUPT, CS_OUTCOMES } cs_outcome;

/* The caller keeps a batch and its arrays until `settled` reaches `copies`. */
typedef struct {
    uint32_t count, admitted; /* packets */
    uint32_t copies, settled, dropped, failed;
    uint32_t longest; /* of the packets dropped */
    bool lends;       /* the buffer reads `data` in place, until the batch has settled */
    const uint8_t *data;
    const uint64_t *offsets;
    const uint32_t *lengths;
    const uint32_t *wire_bytes; /* NULL: the links are not timed, or the switch's framing holds */
    const uint64_t *arrivals;   /* NULL: each packet enters as soon as the switch can take it */
    const uint8_t *classes;     /* NULL: all class 0 */
    const uint32_t *first_copy; /* [count + 1]; NULL: one copy each */
    const uint32_t *ports;      /* [copies] */
    uint8_t *outcomes;          /* [copies], zeroed */
    uint64_t *entered;          /* NULL, or [count] */
    uint64_t *latencies;        /* [copies], if there is `entered` */
    uint8_t *decoded;           /* NULL, or where the delivered bytes go, at the same offsets */
    uint8_t *came_out;          /* [count], zeroed, if there is `decoded` */
    /* Once all its packets have entered, a batch that does not lend may be cut down to its open
     * copies. These then give each one's number in the whole batch, rising, and its packet now. */
    const uint32_t *open_copies, *open_packets;
} cs_replay_batch;

typedef struct {
    uint64_t slot, requests, cells_read, cells_written, cells_held, words_used;
} cs_slot_row;

typedef struct {
    uint32_t count, room;
    cs_slot_row *rows;
    uint8_t *accesses; /* [room][units]: 1 for a read, plus 2 for a write */
} cs_slot_log;

typedef enum {
    CS_REPLAY_READY,   /* the next slot can run */
    CS_REPLAY_STARVED, /* the batch is used up; with no batch, the switch has drained */
    CS_REPLAY_PAUSED   /* the clock has reached stop_slot */
} cs_replay_state;

/* Packets that enter before slot `warmup` are counted, and not measured. `slot_log` may be NULL.
 * It and the switch must outlive the replay. */
cs_status cs_replay_create(cs_switch *target, uint64_t warmup, cs_slot_log *slot_log, cs_replay **replay);
void cs_replay_destroy(cs_replay *replay);

/* Lets in what arrives before the next slot, jumping over slots in which nothing would happen. */
cs_status cs_replay_admit(cs_replay *replay, cs_replay_batch *batch, uint64_t stop_slot,
                          cs_replay_state *state);
/* Compares the last slot's departures with their originals. */
cs_status cs_replay_settle(cs_replay *replay);
/* Admits, steps and settles for up to *steps slots, counting that down. It also returns, still
 * ready, when the slot log is full or a tenth of a second has passed, so signals get their turn. */
cs_status cs_replay_run(cs_replay *replay, cs_replay_batch *batch, uint64_t stop_slot,
                        uint64_t *steps, cs_replay_state *state);

/* What became of the copies for one port, one class, or all. */
typedef struct {
    uint64_t outcomes[CS_OUTCOMES];
    uint64_t delivered_bytes;
    uint64_t measured, measured_drops; /* of those that came after the warm-up */
    uint64_t timed, latency_max;       /* of those among them that were delivered */
    double latency_sum;
} cs_score;

/* Whether a packet has been dropped or held back for lack of room, since the warm-up. */
bool cs_replay_met_full_buffer(const cs_replay *replay);
/* At least one of port and traffic_class is CS_ALL. */
cs_score cs_replay_score(const cs_replay *replay, uint32_t port, uint32_t traffic_class);
/* The rank-th least latency, from 1. Past 2^20 slots, or for a port 2^11, it is rounded up to
 * that many bits. */
uint64_t cs_replay_latency(const cs_replay *replay, uint32_t port, uint32_t traffic_class,
                           uint64_t rank);

#endif
