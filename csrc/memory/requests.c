/* Requests: queued, let into the window cell by cell, and answered. */
#include <stdlib.h>

#include "memory/buffer.h"

enum {
    FIRST_REQUESTS = 64,
    KEPT_PAYLOAD_BYTES = 16384,
    MAX_PASSED = 2048 /* requests that are not ready; looking past more would be quadratic */
};

static void free_request(cs_buffer *buffer, uint32_t id)
{
    buffer->requests[id].next = buffer->free_request;
    buffer->free_request = id;
}

static bool grow_requests(cs_buffer *buffer)
{
    uint32_t room = buffer->request_room ? 2 * buffer->request_room : FIRST_REQUESTS;
    cs_request *requests = realloc(buffer->requests, room * sizeof *requests);
    if (!requests)
        return false;
    buffer->requests = requests;
    for (uint32_t id = room; id-- > buffer->request_room;) {
        requests[id] = (cs_request){0};
        free_request(buffer, id);
    }
    buffer->request_room = room;
    return true;
}

cs_status cs_buffer_ask(cs_buffer *buffer, cs_handle handle, uint64_t tag, bool keep, bool paced)
{
    cs_packet *packet = cs_packet_find(buffer, handle);
    if (!packet)
        return CS_ERR_HANDLE;
    if (buffer->stats.open_requests >= CS_MAX_REQUESTS)
        return CS_ERR_LIMIT;
    if (buffer->free_request == CS_NONE && !grow_requests(buffer))
        return CS_ERR_NO_MEMORY;

    uint32_t id = buffer->free_request;
    cs_request *request = &buffer->requests[id];
    buffer->free_request = request->next;
    *request = (cs_request){.handle = handle,
                            .tag = tag,
                            .asked_at = buffer->stats.slots,
                            .payload = request->payload,
                            .payload_room = request->payload_room,
                            .next = CS_NONE,
                            .cursor = packet->first_cell,
                            .paced = paced};
    if (buffer->last_queued == CS_NONE)
        buffer->first_queued = id;
    else
        buffer->requests[buffer->last_queued].next = id;
    buffer->last_queued = id;
    buffer->stats.open_requests++;
    packet->holders += keep;
    packet->handle_valid = keep;
    return CS_OK;
}

cs_status cs_buffer_request(cs_buffer *buffer, cs_handle handle, uint64_t tag, bool keep)
{
    return buffer ? cs_buffer_ask(buffer, handle, tag, keep, false) : CS_ERR_ARGUMENT;
}

static cs_packet *packet_of(const cs_buffer *buffer, const cs_request *request)
{
    return &buffer->packets[(uint32_t)request->handle];
}

static bool make_payload_room(const cs_buffer *buffer, cs_request *request)
{
    /* The last cell is decoded in place, padding and all. */
    size_t needed = (size_t)packet_of(buffer, request)->length + buffer->config.k;
    if (needed <= request->payload_room)
        return true;
    uint8_t *payload = malloc(needed);
    if (!payload)
        return false;
    free(request->payload);
    request->payload = payload;
    request->payload_room = needed;
    return true;
}

/* Takes the request that `link` points to off the queue. `before` is the one ahead of it. */
static void dequeue(cs_buffer *buffer, uint32_t *link, uint32_t before)
{
    *link = buffer->requests[*link].next;
    if (*link == CS_NONE)
        buffer->last_queued = before;
}

cs_status cs_window_fill(cs_buffer *buffer)
{
    uint32_t *link = &buffer->first_queued, before = CS_NONE, passed = 0;
    while (*link != CS_NONE && buffer->window_count < buffer->window_room && passed < MAX_PASSED) {
        cs_request *request = &buffer->requests[*link];
        const cs_cell *cell = &buffer->cells[request->cursor];
        if (cell->state == CS_CELL_WAITING || (request->paced && request->reads)) {
            before = *link;
            link = &request->next;
            passed++;
            continue;
        }
        if (!make_payload_room(buffer, request))
            return CS_ERR_NO_MEMORY;
        buffer->window[buffer->window_count++] =
            (cs_cell_read){*link, request->cursor, request->offset, false};
        request->reads++;
        request->offset += cell->length;
        request->cursor = cell->next;
        if (request->cursor == CS_NONE)
            dequeue(buffer, link, before);
    }
    return CS_OK;
}

static void abandon(cs_buffer *buffer, uint32_t id)
{
    cs_request *request = &buffer->requests[id];
    request->lost = true;
    if (request->cursor == CS_NONE)
        return;
    uint32_t *link = &buffer->first_queued, before = CS_NONE;
    for (; *link != id; link = &buffer->requests[before].next)
        before = *link;
    dequeue(buffer, link, before);
    request->cursor = CS_NONE;
}

static void answer(cs_buffer *buffer, uint32_t id)
{
    cs_request *request = &buffer->requests[id];
    cs_packet *packet = packet_of(buffer, request);
    cs_slot *slot = &buffer->slot;
    slot->answered[slot->delivered] = id;
    slot->deliveries[slot->delivered++] =
        (cs_delivery){.handle = request->handle,
                      .tag = request->tag,
                      .payload = request->lost ? NULL : request->payload,
                      .length = packet->length,
                      .latency = buffer->stats.slots + 1 - request->asked_at,
                      .status = request->lost ? CS_ERR_LOST : CS_OK};
    buffer->stats.packets_lost += request->lost;
    buffer->stats.packets_delivered += !request->lost;
    buffer->stats.open_requests--;
    request->was_last_holder = cs_packet_let_go(buffer, packet);
}

/* Closes the reads that are done or hopeless, and answers the requests that they complete. */
void cs_window_retire(cs_buffer *buffer)
{
    uint32_t kept = 0;
    for (uint32_t i = 0; i < buffer->window_count; i++) {
        cs_cell_read read = buffer->window[i];
        cs_request *request = &buffer->requests[read.request];
        if (!read.done && buffer->cells[read.cell].state == CS_CELL_LOST)
            abandon(buffer, read.request);
        if (!read.done && !request->lost)
            buffer->window[kept++] = read;
        else if (!--request->reads && request->cursor == CS_NONE)
            answer(buffer, read.request);
        if (i == 0 && !kept)
            buffer->read_wait = 0;
    }
    buffer->window_count = kept;
}

/* The last slot's deliveries have had their time. */
void cs_requests_recycle(cs_buffer *buffer)
{
    for (; buffer->slot.delivered; buffer->slot.delivered--) {
        uint32_t id = buffer->slot.answered[buffer->slot.delivered - 1];
        cs_request *request = &buffer->requests[id];
        if (request->was_last_holder)
            cs_packet_recycle(buffer, packet_of(buffer, request));
        if (request->payload_room > KEPT_PAYLOAD_BYTES || id >= 2 * buffer->window_room) {
            free(request->payload);
            request->payload = NULL;
            request->payload_room = 0;
        }
        free_request(buffer, id);
    }
}
