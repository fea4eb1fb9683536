#include <string.h>

#include "memory/buffer.h"
#include "replay/names.h"
#include "replay/rows.h"
#include "replay/tally.h"
#include "replay/turn.h"

/* A payload is a stretch of one random text, from one of so many starts. */
enum { PAYLOAD_STARTS = 1 << 18, FIRST_REQUESTS = 1024 };

struct cs_host {
    cs_buffer *buffer;
    cs_columns columns;
    uint64_t warmup;
    cs_names names;
    cs_host_counts counts;
    cs_tally tally;
    uint64_t refused_unasked[2]; /* in the warm-up, and after it */

    uint64_t *noise;
    size_t noise_words;
    cs_random noise_source, starts;

    cs_host_request *requests; /* from the one whose tag is `first_tag` */
    uint64_t first_tag;
    size_t taken, count, room;
};

cs_status cs_host_create(cs_buffer *buffer, const cs_columns *columns, uint64_t warmup,
                         cs_host **result)
{
    cs_host *host = *result = malloc(sizeof *host);
    if (!host)
        return CS_ERR_NO_MEMORY;
    *host = (cs_host){.buffer = buffer,
                      .columns = *columns,
                      .warmup = warmup,
                      .tally = {.bits = CS_FINE_LATENCY_BITS},
                      .noise_source = {~buffer->config.seed}};
    host->starts.state = cs_random_next(&host->noise_source);
    return CS_OK;
}

void cs_host_destroy(cs_host *host)
{
    cs_names_release(&host->names);
    free(host->tally.histogram);
    free(host->noise);
    free(host->requests);
    free(host);
}

/* ---- Rows -------------------------------------------------------------------------------- */

static const uint8_t *payload_at(const cs_host *host, uint32_t start)
{
    return (const uint8_t *)host->noise + start;
}

static bool have_noise(cs_host *host, size_t length)
{
    size_t words = (PAYLOAD_STARTS + length) / sizeof *host->noise + 1;
    if (words <= host->noise_words)
        return true;
    uint64_t *noise = realloc(host->noise, 2 * words * sizeof *noise);
    if (!noise)
        return false;
    for (host->noise = noise; host->noise_words < 2 * words; host->noise_words++)
        noise[host->noise_words] = cs_random_next(&host->noise_source);
    return true;
}

static cs_status write_packet(cs_host *host, const cs_row *row, uint32_t *link)
{
    if (row->bytes > CS_MAX_PACKET_BYTES)
        return CS_ERR_LIMIT;
    if (!have_noise(host, row->bytes))
        return CS_ERR_NO_MEMORY;
    cs_handle handle = 0;
    uint32_t start = cs_random_below(&host->starts, PAYLOAD_STARTS);
    cs_status status = cs_buffer_write(host->buffer, payload_at(host, start), row->bytes, &handle);
    if (status != CS_OK && status != CS_ERR_FULL)
        return status;
    cs_named *named = cs_names_add(&host->names, link, row->id, row->id_bytes);
    named->handle = handle;
    named->length = (uint32_t)row->bytes;
    named->payload_at = start;
    named->asked_for = false;
    named->measured = row->slot >= host->warmup;
    if (!host->counts.writes++)
        host->counts.first_slot = row->slot;
    host->counts.refused += !handle;
    ++*(handle ? &host->counts.unread : &host->refused_unasked[named->measured]);
    if (host->buffer->cells.held > host->counts.peak_cells)
        host->counts.peak_cells = host->buffer->cells.held;
    return CS_OK;
}

static bool have_request_room(cs_host *host)
{
    if (host->count < host->room)
        return true;
    if (host->taken > host->room / 2) {
        host->count -= host->taken;
        memmove(host->requests, host->requests + host->taken, host->count * sizeof *host->requests);
        host->first_tag += host->taken;
        host->taken = 0;
        return true;
    }
    size_t room = host->room ? 2 * host->room : FIRST_REQUESTS;
    cs_host_request *requests = realloc(host->requests, room * sizeof *requests);
    if (!requests)
        return false;
    host->requests = requests;
    host->room = room;
    return true;
}

static bool settle(cs_host *host, cs_host_request *request, cs_outcome outcome, uint64_t latency)
{
    request->outcome = outcome;
    request->latency = latency;
    return cs_tally_add(&host->tally, outcome, request->slot >= host->warmup, latency,
                        request->length);
}

static cs_status request_packet(cs_host *host, const cs_row *row, uint64_t line, cs_named *named)
{
    if (!have_request_room(host))
        return CS_ERR_NO_MEMORY;
    cs_status status = named->handle ? cs_buffer_request(host->buffer, named->handle,
                                                         host->first_tag + host->count,
                                                         row->op == CS_OP_KEEP)
                                     : CS_OK;
    if (status != CS_OK)
        return status;
    cs_host_request *request = &host->requests[host->count++];
    *request = (cs_host_request){line, row->slot, 0, named->length, named->payload_at, CS_OPEN,
                                 row->op, ""};
    memcpy(request->id, row->id, row->id_bytes);
    if (!named->asked_for)
        --*(named->handle ? &host->counts.unread : &host->refused_unasked[named->measured]);
    named->asked_for = true;
    if (!named->handle)
        settle(host, request, CS_DROPPED, 0);
    return CS_OK;
}

static cs_status refuse(cs_lines *lines, cs_row_fault fault)
{
    lines->fault = fault;
    return CS_ERR_ARGUMENT;
}

static cs_status apply(cs_host *host, cs_lines *lines, const cs_row *row)
{
    uint32_t *link = cs_names_find(&host->names, row->id, row->id_bytes);
    if (!link)
        return CS_ERR_NO_MEMORY;
    bool writes = row->op == CS_OP_WRITE;
    if (writes != (*link == CS_NONE))
        return refuse(lines, writes ? CS_ROW_ID_IN_USE : CS_ROW_UNKNOWN_ID);
    cs_named *named = writes ? NULL : &host->names.at[*link];
    cs_status status = writes                  ? write_packet(host, row, link)
                       : row->op != CS_OP_FREE ? request_packet(host, row, lines->line, named)
                       : named->handle         ? cs_buffer_free(host->buffer, named->handle)
                                               : CS_OK;
    if (status == CS_ERR_LIMIT)
        return refuse(lines, writes ? CS_ROW_NEVER_FITS : CS_ROW_BACKLOG);
    if (status == CS_OK && (row->op == CS_OP_READ || row->op == CS_OP_FREE))
        cs_names_remove(&host->names, link);
    return status;
}

/* Applies the rows up to the first that is for a later slot. */
static cs_status apply_due(cs_host *host, cs_lines *lines)
{
    for (cs_row row; lines->at < lines->length; lines->at = row.end, lines->line++) {
        cs_row_fault fault = cs_parse_row(lines, &host->columns, &row);
        if (fault)
            return refuse(lines, fault);
        if (row.blank)
            continue;
        if (row.slot < host->counts.last_slot)
            return refuse(lines, CS_ROW_GOES_BACK);
        host->counts.last_slot = row.slot;
        if (row.slot > host->buffer->bank->slots)
            break;
        cs_status status = apply(host, lines, &row);
        if (status != CS_OK)
            return status;
    }
    return CS_OK;
}

/* ---- Slots ------------------------------------------------------------------------------- */

cs_status cs_host_admit(cs_host *host, cs_lines *lines, uint64_t stop_slot, cs_replay_state *state)
{
    for (uint64_t now; (now = host->buffer->bank->slots) < stop_slot;) {
        cs_status status = lines && host->counts.last_slot <= now ? apply_due(host, lines) : CS_OK;
        bool idle = cs_buffer_idle(host->buffer);
        *state = CS_REPLAY_STARVED;
        if (status != CS_OK || (lines ? lines->at == lines->length : idle))
            return status;
        *state = CS_REPLAY_READY;
        if (!idle)
            return CS_OK;
        uint64_t next = host->counts.last_slot;
        cs_buffer_skip(host->buffer, (next < stop_slot ? next : stop_slot) - now);
    }
    *state = CS_REPLAY_PAUSED;
    return CS_OK;
}

cs_status cs_host_settle(cs_host *host, const cs_delivery *deliveries, size_t count)
{
    bool counted = true;
    for (const cs_delivery *delivery = deliveries; count--; delivery++) {
        cs_host_request *request = &host->requests[delivery->tag - host->first_tag];
        const uint8_t *original = payload_at(host, request->payload_at);
        bool same = delivery->status == CS_OK && delivery->length == request->length &&
                    !memcmp(delivery->payload, original, request->length);
        cs_outcome outcome = same ? CS_DELIVERED : delivery->status == CS_OK ? CS_CORRUPT : CS_LOST;
        counted &= settle(host, request, outcome, delivery->latency);
    }
    return counted ? CS_OK : CS_ERR_NO_MEMORY;
}

cs_status cs_host_run(cs_host *host, cs_lines *lines, uint64_t stop_slot, uint64_t *steps,
                      cs_replay_state *state)
{
    cs_turn turn = cs_turn_start(&host->buffer->config);
    *state = CS_REPLAY_READY;
    while (*steps) {
        const cs_delivery *deliveries;
        size_t count;
        cs_status status = cs_host_admit(host, lines, stop_slot, state);
        if (status != CS_OK || *state != CS_REPLAY_READY)
            return status;
        if ((status = cs_buffer_step(host->buffer, &deliveries, &count)) != CS_OK ||
            (status = cs_host_settle(host, deliveries, count)) != CS_OK)
            return status;
        if (cs_turn_is_over(turn, steps))
            break;
    }
    return CS_OK;
}

/* ---- Results ----------------------------------------------------------------------------- */

size_t cs_host_take(cs_host *host, const cs_host_request **requests, size_t *failed)
{
    size_t first = host->taken;
    *requests = host->requests ? host->requests + first : NULL;
    for (*failed = 0; host->taken < host->count; host->taken++) {
        cs_outcome outcome = host->requests[host->taken].outcome;
        if (outcome == CS_OPEN)
            break;
        *failed += outcome == CS_LOST || outcome == CS_CORRUPT;
    }
    return host->taken - first;
}

cs_host_counts cs_host_get_counts(const cs_host *host)
{
    return host->counts;
}

cs_score cs_host_score(const cs_host *host)
{
    cs_score score = host->tally.score;
    score.outcomes[CS_DROPPED] += host->refused_unasked[0] + host->refused_unasked[1];
    score.measured += host->refused_unasked[1];
    score.measured_drops += host->refused_unasked[1];
    return score;
}

uint64_t cs_host_latency(const cs_host *host, uint64_t rank)
{
    return cs_tallies_latency(&host->tally, 1, rank);
}
