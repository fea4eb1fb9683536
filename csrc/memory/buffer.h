/* A buffer is its parts, each of which calls only those listed before it. */
#ifndef CS_BUFFER_H
#define CS_BUFFER_H

#include "memory/reads.h"
#include "memory/shares.h"
#include "memory/writes.h"

struct cs_buffer {
    cs_buffer_config config;
    cs_codec *codec;
    cs_checksummer summer;
    cs_bank *bank;
    cs_placer placer;
    cs_words words;
    cs_cells cells;
    cs_packets packets;
    cs_request_pool requests;
    cs_shares shares;
    cs_reader reader;
    cs_writer writer;

    bool has_owner; /* a switch takes the answers from the requests, and closes them */
    cs_delivery *deliveries;
    uint32_t delivered;
    bool reads_done, left_to_writes, timed; /* the slot under way */
    uint64_t packets_refused, cell_slots;
    cs_timing clock_time;
};

/* cs_buffer_create for a switch, whose size sets the default capacity and the window. */
cs_status cs_buffer_create_for(const cs_buffer_config *config, const cs_switch_config *owner,
                               cs_buffer **buffer);
/* Lets slots pass in which there would be nothing to read or to write. */
void cs_buffer_skip(cs_buffer *buffer, uint64_t slots);

#endif
