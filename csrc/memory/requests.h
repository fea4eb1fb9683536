/* Requests for packets: queued, let into the window cell by cell, and answered. */
#ifndef CS_REQUESTS_H
#define CS_REQUESTS_H

#include "memory/packets.h"

typedef struct {
    cs_handle handle;
    uint64_t tag, asked_at;
    uint64_t staged;  /* bit i % 64: cell i has been read. Whoever paces the request clears it. */
    uint8_t *payload; /* kept for the next request in this place */
    uint32_t payload_room;
    uint32_t packet, length;
    uint32_t next;    /* among the queued or the free requests */
    uint32_t cursor;  /* the next cell to enter the window */
    uint32_t granted; /* only so many of its cells may enter. Whoever paces it raises this. */
    uint32_t reads;   /* open in the window */
    bool lost, answered;
} cs_request;

typedef struct {
    uint32_t request, cell;
    bool done;
} cs_cell_read;

typedef struct {
    cs_packets *packets;
    cs_request *at;
    uint32_t room, first_free, first_queued, last_queued;
    uint32_t open;
    cs_cell_read *window; /* the oldest readable cells, which the planner chooses among */
    uint32_t window_count, window_room;
    /* The requests that the last slot answered, and those of which it only read a cell. */
    uint32_t *answered, *advanced;
    uint32_t answered_count, advanced_count;
    uint64_t delivered, lost;
} cs_request_pool;

bool cs_requests_init(cs_request_pool *pool, cs_packets *packets, uint32_t window_room);
void cs_requests_release(cs_request_pool *pool);

/* Takes over one hold on the packet, which it gives up when it is answered. */
cs_status cs_request_open(cs_request_pool *pool, uint32_t packet, uint64_t tag, uint32_t granted,
                          uint32_t *id);
/* An answered request keeps its place and its payload until this. */
void cs_request_close(cs_request_pool *pool, uint32_t id);

cs_status cs_window_fill(cs_request_pool *pool);
/* Closes the reads that are done or hopeless, and answers the requests that they complete.
 * Returns whether the read at the place `watched` was closed. */
bool cs_window_retire(cs_request_pool *pool, uint32_t watched);

#endif
