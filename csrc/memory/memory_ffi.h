/* The bank, and the parts of the buffer that only Python and the switch use. */
#ifndef CS_MEMORY_FFI_H
#define CS_MEMORY_FFI_H

#include "codedswitch.h"

typedef struct cs_bank cs_bank;

typedef struct {
    uint32_t unit, word;
} cs_address;

cs_status cs_bank_create(uint32_t units, uint32_t depth, uint32_t word_bytes, cs_memory memory,
                         cs_bank **bank);
void cs_bank_destroy(cs_bank *bank);
/* Each takes the port of every unit named, or of none, and gives the words to read or to fill.
 * Addresses must be in range. */
cs_status cs_bank_read(cs_bank *bank, const cs_address *addresses, uint32_t count,
                       const uint8_t **words);
cs_status cs_bank_write(cs_bank *bank, const cs_address *addresses, uint32_t count,
                        uint8_t **words);
/* Ends the slot, which frees every port. */
void cs_bank_tick(cs_bank *bank);
void cs_bank_fail(cs_bank *bank, uint32_t unit);
bool cs_bank_has_failed(const cs_bank *bank, uint32_t unit);
/* Goes around the ports: for looking on, and for injecting faults. */
uint8_t *cs_bank_peek(const cs_bank *bank, uint32_t unit, uint32_t word);
const uint64_t *cs_bank_reads(const cs_bank *bank);
const uint64_t *cs_bank_writes(const cs_bank *bank);

/* One slot in parts, so that a policy can decide in between:
 *   cs_buffer_pending, then cs_buffer_read with a plan for those requests, or NULL for the
 *   buffer's own. Both do nothing more once the slot's reads are done.
 *   cs_buffer_place_all, or any number of cs_buffer_offer and cs_buffer_place.
 *   cs_buffer_finish. */
cs_status cs_buffer_pending(cs_buffer *buffer, cs_requests *requests, uint32_t *due);
/* The requests after the first `due` are early, and may join a plan that serves fewer than this. */
uint32_t cs_buffer_read_limit(const cs_buffer *buffer);
cs_status cs_buffer_read(cs_buffer *buffer, const cs_plan *plan);
cs_status cs_buffer_place_all(cs_buffer *buffer);
/* Returns how many units the next waiting cell needs, or 0, and lists those it may take. */
uint32_t cs_buffer_offer(cs_buffer *buffer, uint16_t *free_units, uint32_t *free_count);
cs_status cs_buffer_place(cs_buffer *buffer, const uint16_t *units, uint32_t count);
void cs_buffer_finish(cs_buffer *buffer, const cs_delivery **deliveries, size_t *count);

/* Totals over the timed slots alone. An interval includes one reading of the clock. */
typedef struct {
    uint64_t nanoseconds, intervals, cells, bytes;
} cs_timing;

typedef struct {
    cs_timing encode, plan, decode, clock;
    uint64_t cell_slots;   /* the cells held, summed over slots */
    uint64_t slots_behind; /* slots that left a cell waiting to be written */
    uint64_t peak_waiting; /* the most cells that waited as a slot's writes began */
    uint64_t destroyed_chunks; /* held by a unit when it failed, or caught by their checksum */
    uint64_t rebuilt_cells;    /* decoded after losing a chunk, each counted once */
} cs_meters;

typedef struct {
    uint32_t used, peak;
    uint64_t word_slots; /* used, summed over slots */
} cs_occupancy;

typedef struct {
    cs_address address;
    uint32_t checksum;
    uint8_t index;
    bool spare; /* parity above the floor, which a full buffer gives up */
} cs_chunk;

typedef struct {
    uint32_t length, count;
    const cs_chunk *chunks;
    const uint8_t *source; /* the payload, for a cell written in the last slot */
} cs_cell_view;

/* Before the first write: makes the handles depend on `serial` alone, and so repeatable. Buffers
 * with different serials still refuse each other's. */
void cs_buffer_set_serial(cs_buffer *buffer, uint64_t serial);
/* The settings, with capacity and depth as the buffer resolved them. */
const cs_buffer_config *cs_buffer_settings(const cs_buffer *buffer);
cs_bank *cs_buffer_bank(const cs_buffer *buffer);
cs_meters cs_buffer_meters(const cs_buffer *buffer);
cs_occupancy cs_buffer_occupancy(const cs_buffer *buffer, uint32_t unit);
/* Fills up to `room` views and sets count to the packet's cells. A waiting cell has no chunks. */
cs_status cs_buffer_locate(const cs_buffer *buffer, cs_handle handle, cs_cell_view *views,
                           uint32_t room, uint32_t *count);
/* The last cell that the last slot wrote, unless there is none or a bit of it was flipped. */
bool cs_buffer_last_written(const cs_buffer *buffer, cs_cell_view *view);

#endif
