#include "memory/requests.h"

enum {
    FIRST_REQUESTS = 64,
    KEPT_PAYLOAD_BYTES = 16384,
    MAX_PASSED = 2048 /* requests that are not ready; looking past more would be quadratic */
};

bool cs_requests_init(cs_request_pool *pool, cs_packets *packets, uint32_t window_room)
{
    *pool = (cs_request_pool){.packets = packets,
                              .first_free = CS_NONE,
                              .first_queued = CS_NONE,
                              .last_queued = CS_NONE,
                              .window_room = window_room};
    return CS_ALLOCATE(pool->window, window_room) && CS_ALLOCATE(pool->answered, window_room) &&
           CS_ALLOCATE(pool->advanced, window_room);
}

void cs_requests_release(cs_request_pool *pool)
{
    for (uint32_t id = 0; id < pool->room; id++)
        free(pool->at[id].payload);
    free(pool->at);
    free(pool->window);
    free(pool->answered);
    free(pool->advanced);
}

void cs_request_close(cs_request_pool *pool, uint32_t id)
{
    cs_request *request = &pool->at[id];
    if (request->payload_room > KEPT_PAYLOAD_BYTES || id >= 2 * pool->window_room) {
        free(request->payload);
        request->payload = NULL;
        request->payload_room = 0;
    }
    request->next = pool->first_free;
    pool->first_free = id;
}

static bool grow(cs_request_pool *pool)
{
    uint32_t room = pool->room ? 2 * pool->room : FIRST_REQUESTS;
    cs_request *requests = realloc(pool->at, room * sizeof *requests);
    if (!requests)
        return false;
    pool->at = requests;
    for (uint32_t id = room; id-- > pool->room;) {
        requests[id] = (cs_request){0};
        cs_request_close(pool, id);
    }
    pool->room = room;
    return true;
}

cs_status cs_request_open(cs_request_pool *pool, uint32_t packet, uint64_t tag, uint32_t granted,
                          uint32_t *result)
{
    if (pool->open >= CS_MAX_REQUESTS)
        return CS_ERR_LIMIT;
    if (pool->first_free == CS_NONE && !grow(pool))
        return CS_ERR_NO_MEMORY;
    uint32_t id = *result = pool->first_free;
    cs_request *request = &pool->at[id];
    pool->first_free = request->next;
    *request = (cs_request){.tag = tag,
                            .payload = request->payload,
                            .payload_room = request->payload_room,
                            .packet = packet,
                            .length = pool->packets->at[packet].length,
                            .next = CS_NONE,
                            .cursor = pool->packets->at[packet].first_cell,
                            .granted = granted};
    *(pool->last_queued == CS_NONE ? &pool->first_queued : &pool->at[pool->last_queued].next) = id;
    pool->last_queued = id;
    pool->open++;
    return CS_OK;
}

static bool make_payload_room(cs_request *request, uint32_t k)
{
    /* The last cell is decoded in place, padding and all. */
    uint32_t needed = request->length + k;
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
static void dequeue(cs_request_pool *pool, uint32_t *link, uint32_t before)
{
    *link = pool->at[*link].next;
    if (*link == CS_NONE)
        pool->last_queued = before;
}

cs_status cs_window_fill(cs_request_pool *pool)
{
    const cs_cells *cells = pool->packets->cells;
    uint32_t *link = &pool->first_queued, before = CS_NONE, passed = 0;
    while (*link != CS_NONE && pool->window_count < pool->window_room && passed < MAX_PASSED) {
        cs_request *request = &pool->at[*link];
        const cs_cell *cell = &cells->at[request->cursor];
        if (cell->state == CS_CELL_WAITING || cell->number >= request->granted) {
            before = *link;
            link = &request->next;
            passed++;
            continue;
        }
        if (!make_payload_room(request, cells->k))
            return CS_ERR_NO_MEMORY;
        pool->window[pool->window_count++] = (cs_cell_read){*link, request->cursor, false};
        request->reads++;
        request->cursor = cell->next;
        if (request->cursor == CS_NONE)
            dequeue(pool, link, before);
    }
    return CS_OK;
}

static void abandon(cs_request_pool *pool, uint32_t id)
{
    cs_request *request = &pool->at[id];
    request->lost = true;
    if (request->cursor == CS_NONE)
        return;
    uint32_t *link = &pool->first_queued, before = CS_NONE;
    for (; *link != id; link = &pool->at[before].next)
        before = *link;
    dequeue(pool, link, before);
    request->cursor = CS_NONE;
}

static void answer(cs_request_pool *pool, uint32_t id)
{
    cs_request *request = &pool->at[id];
    request->answered = true;
    pool->answered[pool->answered_count++] = id;
    pool->lost += request->lost;
    pool->delivered += !request->lost;
    pool->open--;
    cs_packet_let_go(pool->packets, request->packet);
}

bool cs_window_retire(cs_request_pool *pool, uint32_t watched)
{
    const cs_cell *cells = pool->packets->cells->at;
    uint32_t kept = 0;
    bool closed = true;
    pool->answered_count = pool->advanced_count = 0;
    for (uint32_t place = 0; place < pool->window_count; place++) {
        cs_cell_read read = pool->window[place];
        cs_request *request = &pool->at[read.request];
        if (!read.done && cells[read.cell].state == CS_CELL_LOST)
            abandon(pool, read.request);
        if (!read.done && !request->lost) {
            pool->window[kept++] = read;
            closed &= place != watched;
            continue;
        }
        request->staged |= (uint64_t)read.done << (cells[read.cell].number % 64);
        if (!--request->reads && request->cursor == CS_NONE)
            answer(pool, read.request);
        else
            pool->advanced[pool->advanced_count++] = read.request;
    }
    pool->window_count = kept;
    return closed;
}
