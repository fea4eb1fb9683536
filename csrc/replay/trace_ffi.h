/* Replays a host's own writes and reads on a buffer, with seeded payloads, and verifies each. */
#ifndef CS_TRACE_FFI_H
#define CS_TRACE_FFI_H

#include "common/lines_ffi.h"
#include "replay/replay_ffi.h"

enum { CS_MAX_ID_BYTES = 80 };

typedef struct cs_trace cs_trace;

typedef enum { CS_OP_WRITE, CS_OP_READ, CS_OP_KEEP, CS_OP_FREE } cs_op;

typedef enum {
    CS_ROW_OK,
    CS_ROW_SLOT,
    CS_ROW_OP,
    CS_ROW_ID,
    CS_ROW_BYTES,
    CS_ROW_WIDE,
    CS_ROW_GOES_BACK,
    CS_ROW_UNKNOWN_ID,
    CS_ROW_ID_IN_USE,
    CS_ROW_NEVER_FITS,
    CS_ROW_BACKLOG
} cs_row_fault;

/* Where the cells of a row are, from 0. A table without lengths has `bytes` past its width. */
typedef struct {
    uint32_t slot, op, id, bytes, width;
} cs_columns;

typedef struct {
    uint64_t line, slot, latency;
    uint32_t length, payload_at;
    cs_outcome outcome;
    cs_op op;
    char id[CS_MAX_ID_BYTES + 1];
} cs_trace_request;

typedef struct {
    uint64_t first_slot, last_slot; /* of the rows so far */
    uint64_t writes, refused, unread; /* the last were stored, and no read has asked for them */
    uint64_t peak_cells;
} cs_trace_counts;

/* The buffer must outlive the trace. */
cs_status cs_trace_create(cs_buffer *buffer, const cs_columns *columns, uint64_t warmup,
                         cs_trace **trace);
void cs_trace_destroy(cs_trace *trace);

/* As their namesakes for a replay. CS_ERR_ARGUMENT says that `lines` has a fault. */
cs_status cs_trace_admit(cs_trace *trace, cs_lines *lines, uint64_t stop_slot, cs_replay_state *state);
cs_status cs_trace_settle(cs_trace *trace, const cs_delivery *deliveries, size_t count);
cs_status cs_trace_run(cs_trace *trace, cs_lines *lines, uint64_t stop_slot, uint64_t *steps,
                      cs_replay_state *state);

/* Hands over the next requests that have an outcome, in order. They last until the next call of
 * any kind. `failed` is set to the number of them that were lost or corrupt. */
size_t cs_trace_take(cs_trace *trace, const cs_trace_request **requests, size_t *failed);
cs_trace_counts cs_trace_get_counts(const cs_trace *trace);
/* Counts requests. A refused write that none has asked for counts as one that was dropped. */
cs_score cs_trace_score(const cs_trace *trace);
uint64_t cs_trace_latency(const cs_trace *trace, uint64_t rank);

#endif
