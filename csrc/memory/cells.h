/* Cells: waiting in line to be written, then stored as chunks in words, until freed or lost. */
#ifndef CS_CELLS_H
#define CS_CELLS_H

#include "memory/placement.h"
#include "memory/words.h"

enum { CS_CELL_FREE, CS_CELL_WAITING, CS_CELL_STORED, CS_CELL_LOST };
enum { CS_CELL_UNHARMED, CS_CELL_HARMED, CS_CELL_REBUILT }; /* rebuilt: read since it was harmed */

typedef struct {
    const uint8_t *source; /* its payload, until it is written */
    uint32_t length, chunk_bytes;
    uint32_t packet, number; /* whose it is, and which of them from 0 */
    uint32_t next;           /* in its packet, or among the free cells */
    uint32_t earlier, later; /* among the waiting cells */
    uint32_t block;
    uint32_t count; /* of its chunks: those stored, or while it waits, the units reserved */
    uint8_t state, urgency, harm;
    bool flipped;
} cs_cell;

/* Told of each cell that has been decoded, and of each spare chunk that is about to be shed. */
typedef struct {
    void (*read)(void *context, uint32_t id);
    void (*shedding)(void *context, uint32_t id, const cs_chunk *chunk);
    void *context; /* NULL: nobody watches */
} cs_watcher;

typedef struct {
    cs_words *words;
    const cs_placer *placer;
    uint32_t n, k, cell_bytes, capacity;
    cs_scheme scheme;
    uint32_t floor; /* chunks that a cell must have: n, or k + min_parity */
    uint32_t width; /* the floor, or less once failed units leave no room for it */
    bool bounded;   /* words can run out before cells do, so waiting cells reserve theirs */

    cs_cell *at;
    cs_chunk *chunks; /* [capacity][n], by ascending index */
    uint8_t *ingress; /* [capacity][ingress_stride]: copies of the waiting cells */
    size_t ingress_stride;
    uint32_t first_free, unused, held;

    /* The line runs from urgency 0 on, and within one urgency from the oldest. */
    uint32_t first_waiting, last_waiting[CS_MAX_CLASSES];
    uint32_t waiting, later_cells_waiting; /* all, and those that are not first in their packet */
    uint32_t longest_packet;               /* so far, in cells */
    uint64_t shed_chunks, destroyed_chunks, rebuilt_cells;
    cs_watcher watcher;
} cs_cells;

/* What a new packet's cells are cut from. */
typedef struct {
    const uint8_t *payload;
    uint32_t length;
    uint8_t urgency;
    bool borrowed; /* the payload is not copied, and must last until its cells are written */
} cs_arrival;

bool cs_cells_init(cs_cells *cells, const cs_buffer_config *config, cs_words *words,
                   const cs_placer *placer);
void cs_cells_release(cs_cells *cells);

/* Puts a packet's cells in line and returns the first, or CS_NONE with nothing changed. */
uint32_t cs_cells_add(cs_cells *cells, const cs_arrival *arrival, uint32_t packet, uint32_t *last);
/* Frees a cell and those after it in its packet. */
void cs_cells_free(cs_cells *cells, uint32_t first);
/* Takes a waiting cell out of the line, to be stored or as lost. */
void cs_cell_leave_line(cs_cells *cells, uint32_t id, uint8_t state);
/* Gives a stored cell its next chunks, one in each unit. */
void cs_cell_extend(cs_cells *cells, uint32_t id, const uint16_t *units, uint32_t count);
/* A fault took the cell's chunk in this unit, if it has one. */
void cs_cell_lose_chunk(cs_cells *cells, uint32_t id, uint32_t unit);
/* Call when a cell has been decoded, if any chunk has been destroyed or there is a watcher. */
void cs_cell_note_read(cs_cells *cells, uint32_t id);
/* Call once the bank has failed the unit. */
void cs_cells_lose_unit(cs_cells *cells, uint32_t unit);

CS_INLINE uint32_t cs_floor_of(const cs_buffer_config *config)
{
    return config->adaptive ? config->k + config->min_parity : config->n;
}

CS_INLINE cs_chunk *cs_chunks_of(const cs_cells *cells, uint32_t id)
{
    return cells->chunks + (size_t)id * cells->n;
}

CS_INLINE uint32_t cs_cells_for(const cs_cells *cells, uint32_t length)
{
    return length <= cells->cell_bytes ? 1 : (length - 1) / cells->cell_bytes + 1;
}

/* Which of the k data chunks this one is a copy of; under MDS every chunk is its own kind. */
CS_INLINE uint32_t cs_kind_of(const cs_cells *cells, uint32_t index)
{
    return cells->scheme == CS_SCHEME_MDS ? index : index % cells->k;
}

#endif
