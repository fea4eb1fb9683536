#include "switch/ports.h"

_Static_assert(CS_MAX_PORTS <= CS_MAX_UNITS, "a set of units also holds ports");
_Static_assert(CS_MAX_READ_AHEAD <= 64, "a request has a bit for each staged cell");

/* A cell is needed once the link is free and those before it have gone, but not before its day. */
static uint32_t slots_until_needed(const void *context, const cs_request *request, uint32_t cell)
{
    const cs_ports *ports = context;
    const cs_copy *copy = &ports->queues->copies[request->tag];
    const cs_port *port = &ports->at[copy->port];
    uint64_t now = ports->buffer->bank->slots;
    uint64_t wait = port->link.next > now ? port->link.next - now : 0;
    wait += (uint32_t)(copy->first_turn + cell - port->sent);
    uint64_t booked = ports->calendar ? cs_calendar_wait(ports->calendar, copy, cell) : 0;
    wait = booked > wait ? booked : wait;
    return wait < CS_RANKS ? (uint32_t)wait : CS_RANKS - 1;
}

bool cs_ports_init(cs_ports *ports, cs_buffer *buffer, cs_queues *queues, cs_calendar *calendar)
{
    const cs_switch_config *config = queues->config;
    *ports = (cs_ports){.config = config, .buffer = buffer, .queues = queues, .calendar = calendar};
    if (config->read_ahead > 1 || config->link_bytes_per_slot > 0 || calendar)
        buffer->reader.ranker = (cs_ranker){slots_until_needed, ports};
    uint32_t count = config->ports;
    if (!CS_ALLOCATE(ports->at, count) || !CS_ALLOCATE(ports->senders, count) ||
        !CS_ALLOCATE(ports->departures, count) || !CS_ALLOCATE(ports->owners, count) ||
        !CS_ALLOCATE(ports->spent_requests, count))
        return false;
    for (uint32_t number = 0; number < count; number++)
        ports->at[number].first = CS_NONE;
    return true;
}

void cs_ports_release(cs_ports *ports)
{
    free(ports->at);
    free(ports->senders);
    free(ports->departures);
    free(ports->owners);
    free(ports->spent_requests);
}

/* ---- Asking ------------------------------------------------------------------------------ */

/* Begins the port's next packet, if it has one that can go. */
CS_INLINE cs_status begin_packet(cs_ports *ports, uint32_t number)
{
    cs_queues *queues = ports->queues;
    cs_port *port = &ports->at[number];
    if (!cs_queues_open(queues, number))
        return CS_OK;
    uint32_t chosen = ports->config->classes == 1
                          ? 0
                          : cs_queues_choose(queues, number, ports->buffer->bank->slots);
    if (chosen == CS_NONE)
        return CS_OK;
    uint32_t id = cs_queue_of(queues, number, chosen)->head;
    cs_copy *copy = &queues->copies[id];
    cs_status status =
        cs_request_open(&ports->buffer->requests, copy->packet, id, 0, &copy->request);
    if (status != CS_OK)
        return status;
    cs_queues_take(queues, copy);
    copy->first_turn = port->granted;
    copy->closed = copy->sent = 0;
    *(port->first == CS_NONE ? &port->first : &queues->copies[port->last].next) = id;
    port->last = id;
    port->wanted = copy->cells;
    return CS_OK;
}

CS_INLINE cs_status ask(cs_ports *ports, uint32_t number)
{
    cs_port *port = &ports->at[number];
    do {
        cs_status status = port->wanted ? CS_OK : begin_packet(ports, number);
        if (!port->wanted) {
            cs_ports_update(ports, number);
            return status;
        }
        ports->buffer->requests.at[ports->queues->copies[port->last].request].granted++;
        port->wanted--;
        ports->unread++;
    } while (++port->granted - port->sent < ports->config->read_ahead);
    cs_set_remove(&ports->ready, number);
    return CS_OK;
}

cs_status cs_ports_request(cs_ports *ports)
{
    while (ports->departure_count)
        cs_request_close(&ports->buffer->requests, ports->spent_requests[--ports->departure_count]);
    for (uint32_t word = 0; word < cs_set_span(ports->config->ports); word++)
        for (uint64_t bits = ports->ready.words[word]; bits; bits &= bits - 1) {
            cs_status status = ask(ports, 64 * word + cs_lowest_bit(bits));
            if (status != CS_OK)
                return status;
        }
    return CS_OK;
}

/* ---- Sending ----------------------------------------------------------------------------- */

static void give_up(cs_ports *ports, const cs_request *request)
{
    uint32_t id = (uint32_t)request->tag;
    const cs_copy *copy = &ports->queues->copies[id];
    ports->unread -= request->granted - copy->closed;
    if (ports->at[copy->port].last == id)
        ports->at[copy->port].wanted = 0;
    if (ports->calendar)
        cs_calendar_forget(ports->calendar, id);
}

/* Takes note of the reads that the slot closed. */
CS_INLINE void collect(cs_ports *ports, const uint32_t *requests, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        cs_copy *copy = &ports->queues->copies[ports->buffer->requests.at[requests[i]].tag];
        cs_port *port = &ports->at[copy->port];
        copy->closed++;
        if (!port->listed)
            ports->senders[ports->sender_count++] = copy->port;
        port->listed = true;
    }
    ports->unread -= count;
}

CS_INLINE void depart(cs_ports *ports, cs_port *port, const cs_request *request)
{
    uint32_t id = port->first, place = ports->departure_count++;
    const cs_copy *copy = &ports->queues->copies[id];
    ports->departures[place] = (cs_departure){.tag = copy->tag,
                                              .payload = request->lost ? NULL : request->payload,
                                              .length = copy->length,
                                              .latency = ports->buffer->bank->slots - copy->entered,
                                              .status = request->lost ? CS_ERR_LOST : CS_OK,
                                              .port = copy->port,
                                              .traffic_class = copy->traffic_class};
    ports->owners[place] = copy->owner;
    ports->spent_requests[place] = copy->request;
    port->first = copy->next;
    cs_queues_depart(ports->queues, id, &ports->departures[place]);
}

/* Whether the port's first packet has a cell to send, or a loss to report. */
CS_INLINE bool can_send(const cs_ports *ports, const cs_port *port)
{
    if (port->first == CS_NONE)
        return false;
    const cs_copy *copy = &ports->queues->copies[port->first];
    const cs_request *request = &ports->buffer->requests.at[copy->request];
    return request->lost ? request->answered : request->staged >> (copy->sent % 64) & 1;
}

CS_INLINE void send(cs_ports *ports, uint32_t number, uint64_t slot)
{
    cs_port *port = &ports->at[number];
    cs_copy *copy = &ports->queues->copies[port->first];
    cs_request *request = &ports->buffer->requests.at[copy->request];
    if (request->lost) {
        port->sent += request->granted - copy->sent;
        port->link = (cs_link){slot + 1, 0};
    } else {
        if (ports->calendar)
            cs_calendar_note_sent(ports->calendar, copy, slot);
        request->staged &= ~((uint64_t)1 << (copy->sent++ % 64));
        port->sent++;
        port->time.busy += copy->cell_time;
        port->time.bytes += (double)copy->length / copy->cells;
        cs_link_send(&port->link, slot, copy->cell_time);
    }
    if (request->lost || copy->sent == copy->cells)
        depart(ports, port, request);
    cs_ports_update(ports, number);
}

void cs_ports_send(cs_ports *ports)
{
    const cs_request_pool *pool = &ports->buffer->requests;
    const uint64_t slot = ports->buffer->bank->slots - 1;
    collect(ports, pool->answered, pool->answered_count);
    collect(ports, pool->advanced, pool->advanced_count);
    for (uint32_t i = 0; i < pool->answered_count; i++)
        if (pool->at[pool->answered[i]].lost)
            give_up(ports, &pool->at[pool->answered[i]]);
    if (ports->calendar)
        ports->calendar->stopped += ports->buffer->left_to_writes;
    uint32_t kept = 0;
    for (uint32_t i = 0; i < ports->sender_count; i++) {
        uint32_t number = ports->senders[i];
        cs_port *port = &ports->at[number];
        if (port->link.next <= slot) {
            if (can_send(ports, port))
                send(ports, number, slot);
            port->listed = can_send(ports, port);
        }
        ports->senders[kept] = number;
        kept += port->listed;
    }
    ports->sender_count = kept;
}

uint64_t cs_ports_quiet_slots(const cs_ports *ports)
{
    if (ports->unread || cs_set_count(&ports->ready, cs_set_span(ports->config->ports)))
        return 0;
    uint64_t now = ports->buffer->bank->slots, quiet = UINT64_MAX;
    for (uint32_t i = 0; i < ports->sender_count; i++) {
        uint64_t next = ports->at[ports->senders[i]].link.next, wait = next > now ? next - now : 0;
        quiet = wait < quiet ? wait : quiet;
    }
    return quiet;
}
