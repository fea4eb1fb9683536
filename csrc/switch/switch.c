/* A switch's life, its door and its slot. */
#include "switch/switch.h"

#define SLOWEST_LINK 1e-6 /* bytes per slot: the longest packet's time must fit the clock */
#define LAST_SLOT ((uint64_t)1 << 63)

cs_switch_config cs_switch_defaults(void)
{
    return (cs_switch_config){.ports = 8, .classes = 1, .read_ahead = 1};
}

static cs_status check_config(const cs_switch_config *config)
{
    bool too_large = config->ports > CS_MAX_PORTS || config->classes > CS_MAX_CLASSES ||
                     config->read_ahead > CS_MAX_READ_AHEAD;
    for (uint32_t i = 0; i < CS_MAX_CLASSES; i++)
        too_large |= config->weights[i] > CS_MAX_WEIGHT;
    double link = config->link_bytes_per_slot;
    bool possible = config->ports && (unsigned)config->scheduler <= CS_SCHEDULER_DRR &&
                    config->alpha >= 0 && (link == 0 || link >= SLOWEST_LINK);
    return too_large ? CS_ERR_LIMIT : possible ? CS_OK : CS_ERR_ARGUMENT;
}

static cs_status assemble(cs_switch *self, const cs_buffer_config *buffer)
{
    cs_switch_config *config = &self->config;
    config->classes += !config->classes;
    config->read_ahead += !config->read_ahead;
    for (uint32_t i = 0; i < CS_MAX_CLASSES; i++)
        config->weights[i] += !config->weights[i];
    cs_status status = cs_buffer_create_for(buffer, config, &self->buffer);
    if (status != CS_OK)
        return status;
    cs_calendar *calendar = buffer->placement == CS_PLACEMENT_SCHEDULED ? &self->calendar : NULL;
    /* Where words can run out, a unit may be behind because it is full, and needs its reads. */
    self->evens_writes = config->read_ahead > 1 && buffer->memory == CS_MEMORY_1RW &&
                         (calendar || buffer->placement == CS_PLACEMENT_UNIFORM) &&
                         !self->buffer->cells.bounded;
    self->buffer->shares.slack = calendar ? CS_SCHEDULED_SLACK : CS_SLACK;
    bool built = cs_queues_init(&self->queues, config, &self->buffer->packets) &&
                 (!calendar || cs_calendar_init(calendar, self->buffer, &self->queues)) &&
                 cs_ports_init(&self->ports, self->buffer, &self->queues, calendar);
    return built ? CS_OK : CS_ERR_NO_MEMORY;
}

cs_status cs_switch_create(const cs_buffer_config *buffer, const cs_switch_config *config,
                           cs_switch **result)
{
    cs_status status = buffer && config && result ? check_config(config) : CS_ERR_ARGUMENT;
    if (status != CS_OK)
        return status;
    cs_switch *self = calloc(1, sizeof *self);
    if (!self)
        return CS_ERR_NO_MEMORY;
    self->config = *config;
    if ((status = assemble(self, buffer)) == CS_OK)
        *result = self;
    else
        cs_switch_destroy(self);
    return status;
}

void cs_switch_destroy(cs_switch *self)
{
    if (!self)
        return;
    cs_ports_release(&self->ports);
    cs_calendar_release(&self->calendar);
    cs_queues_release(&self->queues);
    cs_buffer_destroy(self->buffer);
    free(self);
}

cs_status cs_switch_set_framing(cs_switch *self, int32_t framing)
{
    if (!self || framing > CS_MAX_PACKET_BYTES)
        return CS_ERR_ARGUMENT;
    self->framing = framing;
    return CS_OK;
}

/* ---- The door ---------------------------------------------------------------------------- */

/* Stores the packet for the queues that take it, and returns its place. */
CS_INLINE cs_status admit(cs_switch *self, const cs_offer *offer, uint32_t cells, bool *taken,
                          uint32_t *packet)
{
    cs_queues *queues = &self->queues;
    uint32_t limit = self->config.queue_limit, copies = 0;
    if (offer->length > CS_MAX_PACKET_BYTES || cells > self->buffer->config.capacity ||
        (limit && cells > limit))
        return CS_ERR_LIMIT;
    for (uint32_t i = 0; i < offer->count; i++)
        copies += taken[i] = cs_queue_admits(
            queues, cs_queue_of(queues, offer->ports[i], offer->traffic_class), cells);
    if (copies < (offer->patient ? offer->count : 1))
        return CS_ERR_FULL;
    if ((queues->room - queues->in_use < copies && !cs_queues_grow(queues, copies)) ||
        (self->ports.calendar && !cs_calendar_prepare(&self->calendar, copies, cells)))
        return CS_ERR_NO_MEMORY;
    self->buffer->shares.kept |= copies > 1 && self->evens_writes;
    bool by_priority = self->config.scheduler == CS_SCHEDULER_PRIORITY;
    cs_arrival arrival = {.payload = offer->payload,
                          .length = (uint32_t)offer->length,
                          .urgency = by_priority ? (uint8_t)offer->traffic_class : 0,
                          .borrowed = offer->lent};
    return cs_packet_add(&self->buffer->packets, &arrival, copies, packet);
}

CS_INLINE double cell_time(const cs_switch *self, const cs_offer *offer, uint32_t cells)
{
    int64_t wire_bytes =
        offer->wire_bytes ? offer->wire_bytes : cs_link_bytes(offer->length, self->framing);
    return cs_cell_time(self->config.link_bytes_per_slot, wire_bytes, cells);
}

cs_status cs_switch_offer(cs_switch *self, const cs_offer *offer, bool *taken)
{
    cs_queues *queues = &self->queues;
    uint32_t length = (uint32_t)offer->length, packet = CS_NONE;
    uint32_t cells = cs_cells_for(&self->buffer->cells, length);
    cs_status status = admit(self, offer, cells, taken, &packet);
    bool counted = status == CS_OK || (status != CS_ERR_NO_MEMORY && !offer->patient), first = true;
    self->buffer->packets_refused += status != CS_OK && counted;
    for (uint32_t i = 0; i < offer->count; i++) {
        uint32_t port = offer->ports[i];
        if (!(taken[i] = status == CS_OK && taken[i])) {
            cs_queue_of(queues, port, offer->traffic_class)->offered += counted;
            cs_queue_of(queues, port, offer->traffic_class)->dropped += counted;
            continue;
        }
        cs_ports_note_arrival(&self->ports, port);
        uint32_t id = cs_queues_add(queues, port, offer->traffic_class, cells);
        cs_copy *copy = &queues->copies[id];
        copy->tag = offer->tag + i * offer->tag_step;
        copy->entered = self->buffer->bank->slots;
        copy->owner = offer->owner;
        copy->cell_time = cell_time(self, offer, cells);
        copy->packet = packet;
        copy->length = length;
        if (self->ports.calendar)
            cs_calendar_add(&self->calendar, id, first);
        first = false;
        cs_ports_update(&self->ports, port);
    }
    return status;
}

cs_status cs_switch_multicast(cs_switch *self, const uint8_t *payload, size_t length,
                              const uint32_t *ports, size_t count, uint32_t traffic_class,
                              uint64_t tag, bool *taken)
{
    if (!self || (length && !payload) || !ports || !count || traffic_class >= self->config.classes)
        return CS_ERR_ARGUMENT;
    cs_unit_set seen;
    cs_set_clear(&seen, cs_set_span(self->config.ports));
    for (size_t i = 0; i < count; i++) {
        if (ports[i] >= self->config.ports || cs_set_has(&seen, ports[i]))
            return CS_ERR_ARGUMENT;
        cs_set_add(&seen, ports[i]);
    }
    bool unasked[CS_MAX_PORTS];
    cs_offer offer = {.payload = payload,
                      .length = length,
                      .ports = ports,
                      .count = (uint32_t)count,
                      .traffic_class = traffic_class,
                      .tag = tag};
    return cs_switch_offer(self, &offer, taken ? taken : unasked);
}

cs_status cs_switch_enqueue(cs_switch *self, const uint8_t *payload, size_t length, uint32_t port,
                            uint32_t traffic_class, uint64_t tag)
{
    return cs_switch_multicast(self, payload, length, &port, 1, traffic_class, tag, NULL);
}

/* ---- The slot ---------------------------------------------------------------------------- */

cs_status cs_switch_begin(cs_switch *self)
{
    return cs_ports_request(&self->ports);
}

static void send(cs_switch *self, const cs_departure **departures, size_t *count)
{
    cs_ports_send(&self->ports);
    *departures = self->ports.departures;
    *count = self->ports.departure_count;
}

void cs_switch_finish(cs_switch *self, const cs_departure **departures, size_t *count)
{
    const cs_delivery *none;
    cs_buffer_finish(self->buffer, &none, count);
    send(self, departures, count);
}

cs_status cs_switch_step(cs_switch *self, const cs_departure **departures, size_t *count)
{
    if (!self || !departures || !count)
        return CS_ERR_ARGUMENT;
    const cs_delivery *none;
    *count = 0;
    cs_status status = cs_switch_begin(self);
    if (status == CS_OK)
        status = cs_buffer_step(self->buffer, &none, count);
    if (status == CS_OK)
        send(self, departures, count);
    return status;
}

uint64_t cs_switch_quiet_slots(const cs_switch *self)
{
    if (!self)
        return UINT64_MAX;
    bool writing = self->buffer->cells.waiting || self->buffer->reads_done;
    return writing ? 0 : cs_ports_quiet_slots(&self->ports);
}

uint64_t cs_switch_skip(cs_switch *self, uint64_t most)
{
    uint64_t slots = self ? cs_switch_quiet_slots(self) : 0;
    if (!slots)
        return 0;
    uint64_t now = self->buffer->bank->slots, left = now < LAST_SLOT ? LAST_SLOT - now : 0;
    slots = slots < most ? slots : most;
    slots = slots < left ? slots : left;
    cs_buffer_skip(self->buffer, slots);
    return slots;
}

bool cs_switch_idle(const cs_switch *self)
{
    return cs_switch_quiet_slots(self) == UINT64_MAX;
}

/* ---- Control and statistics -------------------------------------------------------------- */

static bool names_queues(const cs_switch *self, uint32_t port, uint32_t traffic_class)
{
    return self && (port == CS_ALL || port < self->config.ports) &&
           (traffic_class == CS_ALL || traffic_class < self->config.classes);
}

cs_status cs_switch_pause(cs_switch *self, uint32_t port, uint32_t traffic_class, bool paused)
{
    if (!names_queues(self, port, traffic_class))
        return CS_ERR_ARGUMENT;
    uint32_t classes = traffic_class == CS_ALL ? UINT32_MAX : 1u << traffic_class;
    uint32_t end = port == CS_ALL ? self->config.ports : port + 1;
    for (uint32_t number = port == CS_ALL ? 0 : port; number < end; number++) {
        uint32_t *held = &self->queues.of_port[number].paused;
        *held = paused ? *held | classes : *held & ~classes;
        cs_ports_update(&self->ports, number);
    }
    return CS_OK;
}

cs_status cs_switch_fail_unit(cs_switch *self, uint32_t unit)
{
    return cs_buffer_fail_unit(self ? self->buffer : NULL, unit);
}

cs_status cs_switch_get_stats(const cs_switch *self, cs_buffer_stats *stats)
{
    return cs_buffer_get_stats(self ? self->buffer : NULL, stats);
}

cs_status cs_switch_get_queue_stats(const cs_switch *self, uint32_t port, uint32_t traffic_class,
                                    cs_queue_stats *stats)
{
    if (!names_queues(self, port, traffic_class) || !stats)
        return CS_ERR_ARGUMENT;
    *stats = cs_queues_stats(&self->queues, port, traffic_class);
    return CS_OK;
}

cs_buffer *cs_switch_buffer(const cs_switch *self)
{
    return self->buffer;
}

cs_port_time cs_switch_port_time(const cs_switch *self, uint32_t number)
{
    const cs_port *port = &self->ports.at[number];
    cs_port_time time = port->time;
    uint64_t now = self->buffer->bank->slots;
    if (!self->queues.of_port[number].level.cells && now > port->link.next)
        time.empty += now - port->link.next;
    return time;
}
