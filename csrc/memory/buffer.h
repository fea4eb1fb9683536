/* The buffer's insides. Packets, cells and requests live in pools and link by position. */
#ifndef CS_BUFFER_H
#define CS_BUFFER_H

#include "codec/codec.h"
#include "common/clock.h"
#include "memory/bank.h"
#include "memory/checksum.h"
#include "memory/placement.h"

#define CS_NONE UINT32_MAX

typedef struct {
    uint32_t generation; /* the upper half of the handle; it changes with each reuse */
    uint32_t holders;    /* the handle and the open requests */
    uint32_t length, first_cell;
    uint32_t next_free;
    bool handle_valid;
} cs_packet;

typedef enum { CS_CELL_FREE, CS_CELL_WAITING, CS_CELL_STORED, CS_CELL_LOST } cs_cell_state;

typedef struct {
    const uint8_t *source; /* its payload, until it is written */
    uint32_t length, chunk_bytes;
    uint32_t next; /* in its packet, or among the free cells */
    uint32_t earlier, later; /* among the waiting cells */
    uint32_t block;
    uint32_t count; /* of its chunks: those stored, or while it waits, the units reserved */
    cs_cell_state state;
    bool flipped;
} cs_cell;

typedef struct {
    cs_handle handle;
    uint64_t tag, asked_at;
    uint8_t *payload; /* kept for the next request in this place */
    size_t payload_room;
    uint32_t next;            /* among the queued or the free requests */
    uint32_t cursor, offset;  /* the next cell to read, and where it goes in the payload */
    uint32_t reads;           /* open in the window */
    bool paced;               /* one cell at a time, as a switch port takes them */
    bool lost;
    bool was_last_holder;
} cs_request;

typedef struct {
    uint32_t request, cell, offset;
    bool done;
} cs_cell_read;

typedef struct {
    uint32_t next;     /* among the unit's free words, or its spare words from the newest */
    uint32_t previous; /* among the spare words */
    uint32_t owner;    /* the cell of a spare word */
} cs_word;

typedef struct {
    uint32_t first_free, never_used, used;
    uint32_t newest_spare, spares;
    uint64_t slot_balance; /* the slots at which words were freed, less those of their taking */
} cs_unit_words;

/* What the slot under way has decided so far. */
typedef struct {
    cs_requests requests;
    uint32_t *starts, *units, *read_of; /* read_of[r]: request r's place in the window */
    uint8_t *indices;
    const cs_chunk **chunk_of;     /* for each entry of the requests */
    const cs_chunk **chosen;       /* [units]: k for each read, the forced one first */
    cs_address *addresses;         /* [units] */
    const uint8_t **words;         /* [units] */
    uint32_t *served, *placed;     /* [units]: places in the window, and cells */
    uint32_t placed_count;
    cs_delivery *deliveries;       /* [window] */
    uint32_t *answered;            /* [window]: their requests */
    uint32_t delivered;
    bool forced;                   /* the oldest read goes ahead of the plan */
    bool left_to_writes;           /* the oldest write has waited long enough: nothing is read */
    bool reads_done, timed, wrote_oldest;
    uint64_t plan_started;
} cs_slot;

struct cs_buffer {
    cs_buffer_config config;
    cs_codec *codec;
    cs_planner *planner;
    cs_bank *bank;
    cs_placer placer;
    cs_random faults;
    uint32_t floor; /* chunks that a cell must have: n, or k + min_parity */
    uint32_t width; /* the floor, or less once failed units leave no room for it */
    bool bounded;   /* words can run out before cells do, so waiting cells reserve theirs */

    cs_packet *packets;
    cs_cell *cells;
    cs_chunk *chunks; /* [capacity][n], by ascending index */
    uint8_t *ingress; /* [capacity][ingress_stride]: copies of the waiting cells */
    size_t ingress_stride;
    uint8_t *decoded; /* one padded cell */
    uint32_t free_packet, unused_packets, free_cell, unused_cells;
    uint32_t first_waiting, last_waiting;

    cs_word *words; /* [depth][units] */
    cs_unit_words *unit_words;
    uint32_t *claimed; /* per unit: words used or reserved */
    cs_unit_set roomy; /* units where claimed < depth */

    cs_request *requests;
    uint32_t request_room, free_request, first_queued, last_queued;
    cs_cell_read *window; /* the oldest readable cells, which the planner chooses among */
    uint32_t window_count, window_room;
    uint32_t read_wait, write_wait; /* slots that the oldest of each has been passed over */

    cs_slot slot;
    cs_buffer_stats stats;
    cs_meters meters;
    cs_checksummer summer;
};

CS_INLINE cs_chunk *cs_chunks_of(const cs_buffer *buffer, uint32_t cell)
{
    return buffer->chunks + (size_t)cell * buffer->config.n;
}

/* A delivered packet keeps its place until the next slot, since the switch files it by that. */
CS_INLINE size_t cs_packet_places(const cs_buffer *buffer)
{
    return (size_t)buffer->config.capacity + buffer->window_room;
}

CS_INLINE uint32_t cs_cells_for(const cs_buffer *buffer, uint32_t length)
{
    return length <= buffer->config.cell_bytes ? 1 : (length - 1) / buffer->config.cell_bytes + 1;
}

CS_INLINE void cs_timing_add(cs_timing *timing, uint64_t started, uint64_t cells, uint64_t bytes)
{
    timing->nanoseconds += cs_clock_ns() - started;
    timing->intervals++;
    timing->cells += cells;
    timing->bytes += bytes;
}

/* words.c */
void cs_words_take(cs_buffer *buffer, uint32_t cell, const uint16_t *units, uint32_t count);
void cs_chunk_lose(cs_buffer *buffer, uint32_t cell, uint32_t position);
bool cs_cell_reserve(cs_buffer *buffer, uint32_t cell, uint32_t width);
void cs_cell_vacate(cs_buffer *buffer, uint32_t cell);
void cs_shed_for(cs_buffer *buffer, uint32_t cell);

/* faults.c */
void cs_flip_bits(cs_buffer *buffer, cs_cell *cell, uint8_t *const *words);

/* packets.c */
/* With `borrowed`, the payload is not copied and must last until its cells are written. */
cs_status cs_buffer_admit(cs_buffer *buffer, const uint8_t *payload, size_t length, bool borrowed,
                          cs_handle *handle);
cs_packet *cs_packet_find(const cs_buffer *buffer, cs_handle handle);
/* Frees the cells and returns true if that was the last holder. */
bool cs_packet_let_go(cs_buffer *buffer, cs_packet *packet);
void cs_packet_recycle(cs_buffer *buffer, cs_packet *packet);
void cs_cell_stop_waiting(cs_buffer *buffer, uint32_t cell, cs_cell_state state);

/* requests.c */
cs_status cs_buffer_ask(cs_buffer *buffer, cs_handle handle, uint64_t tag, bool keep, bool paced);
cs_status cs_window_fill(cs_buffer *buffer);
void cs_window_retire(cs_buffer *buffer);
void cs_requests_recycle(cs_buffer *buffer);

#endif
