#include <string.h>

#include "memory/buffer.h"
#include "replay/names.h"
#include "replay/rows.h"
#include "replay/tally.h"
#include "replay/turn.h"

/* A payload is a stretch of one random text, from one of so many starts. */
enum { PAYLOAD_STARTS = 1 << 18, FIRST_REQUESTS = 1024 };

struct cs_trace {
    cs_buffer *buffer;
    cs_columns columns;
    uint64_t warmup;
    cs_names names;
    cs_trace_counts counts;
    cs_tally tally;
    uint64_t refused_unasked[2]; /* in the warm-up, and after it */

    uint64_t *noise;
    size_t noise_words;
    cs_random noise_source, starts;

    cs_trace_request *requests; /* from the one whose tag is `first_tag` */
    uint64_t first_tag;
    size_t taken, count, room;
};

cs_status cs_trace_create(cs_buffer *buffer, const cs_columns *columns, uint64_t warmup,
                         cs_trace **result)
{
    cs_trace *trace = *result = malloc(sizeof *trace);
    if (!trace)
        return CS_ERR_NO_MEMORY;
    *trace = (cs_trace){.buffer = buffer,
                      .columns = *columns,
                      .warmup = warmup,
                      .tally = {.bits = CS_FINE_LATENCY_BITS},
                      .noise_source = {~buffer->config.seed}};
    trace->starts.state = cs_random_next(&trace->noise_source);
    return CS_OK;
}

void cs_trace_destroy(cs_trace *trace)
{
    cs_names_release(&trace->names);
    free(trace->tally.histogram);
    free(trace->noise);
    free(trace->requests);
    free(trace);
}

/* ---- Rows -------------------------------------------------------------------------------- */

static const uint8_t *payload_at(const cs_trace *trace, uint32_t start)
{
    return (const uint8_t *)trace->noise + start;
}

static bool have_noise(cs_trace *trace, size_t length)
{
    size_t words = (PAYLOAD_STARTS + length) / sizeof *trace->noise + 1;
    if (words <= trace->noise_words)
        return true;
    uint64_t *noise = realloc(trace->noise, 2 * words * sizeof *noise);
    if (!noise)
        return false;
    for (trace->noise = noise; trace->noise_words < 2 * words; trace->noise_words++)
        noise[trace->noise_words] = cs_random_next(&trace->noise_source);
    return true;
}

static cs_status write_packet(cs_trace *trace, const cs_row *row, uint32_t *link)
{
    if (row->bytes > CS_MAX_PACKET_BYTES)
        return CS_ERR_LIMIT;
    if (!have_noise(trace, row->bytes))
        return CS_ERR_NO_MEMORY;
    cs_handle handle = 0;
    uint32_t start = cs_random_below(&trace->starts, PAYLOAD_STARTS);
    cs_status status = cs_buffer_write(trace->buffer, payload_at(trace, start), row->bytes, &handle);
    if (status != CS_OK && status != CS_ERR_FULL)
        return status;
    cs_named *named = cs_names_add(&trace->names, link, row->id, row->id_bytes);
    named->handle = handle;
    named->length = (uint32_t)row->bytes;
    named->payload_at = start;
    named->asked_for = false;
    named->measured = row->slot >= trace->warmup;
    if (!trace->counts.writes++)
        trace->counts.first_slot = row->slot;
    trace->counts.refused += !handle;
    ++*(handle ? &trace->counts.unread : &trace->refused_unasked[named->measured]);
    if (trace->buffer->cells.held > trace->counts.peak_cells)
        trace->counts.peak_cells = trace->buffer->cells.held;
    return CS_OK;
}

static bool have_request_room(cs_trace *trace)
{
    if (trace->count < trace->room)
        return true;
    if (trace->taken > trace->room / 2) {
        trace->count -= trace->taken;
        memmove(trace->requests, trace->requests + trace->taken, trace->count * sizeof *trace->requests);
        trace->first_tag += trace->taken;
        trace->taken = 0;
        return true;
    }
    size_t room = trace->room ? 2 * trace->room : FIRST_REQUESTS;
    cs_trace_request *requests = realloc(trace->requests, room * sizeof *requests);
    if (!requests)
        return false;
    trace->requests = requests;
    trace->room = room;
    return true;
}

static bool settle(cs_trace *trace, cs_trace_request *request, cs_outcome outcome, uint64_t latency)
{
    request->outcome = outcome;
    request->latency = latency;
    return cs_tally_add(&trace->tally, outcome, request->slot >= trace->warmup, latency,
                        request->length);
}

static cs_status request_packet(cs_trace *trace, const cs_row *row, uint64_t line, cs_named *named)
{
    if (!have_request_room(trace))
        return CS_ERR_NO_MEMORY;
    cs_status status = named->handle ? cs_buffer_request(trace->buffer, named->handle,
                                                         trace->first_tag + trace->count,
                                                         row->op == CS_OP_KEEP)
                                     : CS_OK;
    if (status != CS_OK)
        return status;
    cs_trace_request *request = &trace->requests[trace->count++];
    *request = (cs_trace_request){line, row->slot, 0, named->length, named->payload_at, CS_OPEN,
                                 row->op, ""};
    memcpy(request->id, row->id, row->id_bytes);
    if (!named->asked_for)
        --*(named->handle ? &trace->counts.unread : &trace->refused_unasked[named->measured]);
    named->asked_for = true;
    if (!named->handle)
        settle(trace, request, CS_DROPPED, 0);
    return CS_OK;
}

static cs_status refuse(cs_lines *lines, cs_row_fault fault)
{
    lines->fault = fault;
    return CS_ERR_ARGUMENT;
}

static cs_status apply(cs_trace *trace, cs_lines *lines, const cs_row *row)
{
    uint32_t *link = cs_names_find(&trace->names, row->id, row->id_bytes);
    if (!link)
        return CS_ERR_NO_MEMORY;
    bool writes = row->op == CS_OP_WRITE;
    if (writes != (*link == CS_NONE))
        return refuse(lines, writes ? CS_ROW_ID_IN_USE : CS_ROW_UNKNOWN_ID);
    cs_named *named = writes ? NULL : &trace->names.at[*link];
    cs_status status = writes                  ? write_packet(trace, row, link)
                       : row->op != CS_OP_FREE ? request_packet(trace, row, lines->line, named)
                       : named->handle         ? cs_buffer_free(trace->buffer, named->handle)
                                               : CS_OK;
    if (status == CS_ERR_LIMIT)
        return refuse(lines, writes ? CS_ROW_NEVER_FITS : CS_ROW_BACKLOG);
    if (status == CS_OK && (row->op == CS_OP_READ || row->op == CS_OP_FREE))
        cs_names_remove(&trace->names, link);
    return status;
}

/* Applies the rows up to the first that is for a later slot. */
static cs_status apply_due(cs_trace *trace, cs_lines *lines)
{
    for (cs_row row; lines->at < lines->length; lines->at = row.end, lines->line++) {
        cs_row_fault fault = cs_parse_row(lines, &trace->columns, &row);
        if (fault)
            return refuse(lines, fault);
        if (row.blank)
            continue;
        if (row.slot < trace->counts.last_slot)
            return refuse(lines, CS_ROW_GOES_BACK);
        trace->counts.last_slot = row.slot;
        if (row.slot > trace->buffer->bank->slots)
            break;
        cs_status status = apply(trace, lines, &row);
        if (status != CS_OK)
            return status;
    }
    return CS_OK;
}

/* ---- Slots ------------------------------------------------------------------------------- */

cs_status cs_trace_admit(cs_trace *trace, cs_lines *lines, uint64_t stop_slot, cs_replay_state *state)
{
    for (uint64_t now; (now = trace->buffer->bank->slots) < stop_slot;) {
        cs_status status = lines && trace->counts.last_slot <= now ? apply_due(trace, lines) : CS_OK;
        bool idle = cs_buffer_idle(trace->buffer);
        *state = CS_REPLAY_STARVED;
        if (status != CS_OK || (lines ? lines->at == lines->length : idle))
            return status;
        *state = CS_REPLAY_READY;
        if (!idle)
            return CS_OK;
        uint64_t next = trace->counts.last_slot;
        cs_buffer_skip(trace->buffer, (next < stop_slot ? next : stop_slot) - now);
    }
    *state = CS_REPLAY_PAUSED;
    return CS_OK;
}

cs_status cs_trace_settle(cs_trace *trace, const cs_delivery *deliveries, size_t count)
{
    bool counted = true;
    for (const cs_delivery *delivery = deliveries; count--; delivery++) {
        cs_trace_request *request = &trace->requests[delivery->tag - trace->first_tag];
        const uint8_t *original = payload_at(trace, request->payload_at);
        bool same = delivery->status == CS_OK && delivery->length == request->length &&
                    !memcmp(delivery->payload, original, request->length);
        cs_outcome outcome = same ? CS_DELIVERED : delivery->status == CS_OK ? CS_CORRUPT : CS_LOST;
        counted &= settle(trace, request, outcome, delivery->latency);
    }
    return counted ? CS_OK : CS_ERR_NO_MEMORY;
}

cs_status cs_trace_run(cs_trace *trace, cs_lines *lines, uint64_t stop_slot, uint64_t *steps,
                      cs_replay_state *state)
{
    cs_turn turn = cs_turn_start(&trace->buffer->config);
    *state = CS_REPLAY_READY;
    while (*steps) {
        const cs_delivery *deliveries;
        size_t count;
        cs_status status = cs_trace_admit(trace, lines, stop_slot, state);
        if (status != CS_OK || *state != CS_REPLAY_READY)
            return status;
        if ((status = cs_buffer_step(trace->buffer, &deliveries, &count)) != CS_OK ||
            (status = cs_trace_settle(trace, deliveries, count)) != CS_OK)
            return status;
        if (cs_turn_is_over(turn, steps))
            break;
    }
    return CS_OK;
}

/* ---- Results ----------------------------------------------------------------------------- */

size_t cs_trace_take(cs_trace *trace, const cs_trace_request **requests, size_t *failed)
{
    size_t first = trace->taken;
    *requests = trace->requests ? trace->requests + first : NULL;
    for (*failed = 0; trace->taken < trace->count; trace->taken++) {
        cs_outcome outcome = trace->requests[trace->taken].outcome;
        if (outcome == CS_OPEN)
            break;
        *failed += outcome == CS_LOST || outcome == CS_CORRUPT;
    }
    return trace->taken - first;
}

cs_trace_counts cs_trace_get_counts(const cs_trace *trace)
{
    return trace->counts;
}

cs_score cs_trace_score(const cs_trace *trace)
{
    cs_score score = trace->tally.score;
    score.outcomes[CS_DROPPED] += trace->refused_unasked[0] + trace->refused_unasked[1];
    score.measured += trace->refused_unasked[1];
    score.measured_drops += trace->refused_unasked[1];
    return score;
}

uint64_t cs_trace_latency(const cs_trace *trace, uint64_t rank)
{
    return cs_tallies_latency(&trace->tally, 1, rank);
}
