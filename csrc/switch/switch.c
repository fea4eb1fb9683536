/* Each port queues handles and requests its oldest packet, one cell a slot, so order holds. */
#include "switch/switch.h"

#include <stdlib.h>

cs_status cs_switch_create(cs_buffer *buffer, uint32_t ports, cs_switch **result)
{
    if (!ports || ports > CS_MAX_PORTS)
        return CS_ERR_ARGUMENT;
    cs_switch *self = calloc(1, sizeof *self);
    if (!self)
        return CS_ERR_NO_MEMORY;
    self->buffer = buffer;
    self->port_count = ports;
    self->ports = calloc(ports, sizeof *self->ports);
    self->queued = calloc(cs_packet_places(buffer), sizeof *self->queued);
    self->departures = calloc(ports, sizeof *self->departures);
    self->traced_accesses = calloc(2 * buffer->config.units, sizeof *self->traced_accesses);
    if (!self->ports || !self->queued || !self->departures || !self->traced_accesses) {
        cs_switch_destroy(self);
        return CS_ERR_NO_MEMORY;
    }
    *result = self;
    return CS_OK;
}

void cs_switch_destroy(cs_switch *self)
{
    if (!self)
        return;
    free(self->ports);
    free(self->queued);
    free(self->departures);
    free(self->traced_accesses);
    free(self);
}

static void update_ready(cs_switch *self, uint32_t number)
{
    const cs_port *port = &self->ports[number];
    uint64_t ready = (port->length > 0) & !port->reading & !port->paused;
    cs_set_remove(&self->ready, number);
    self->ready.words[number / 64] |= ready << (number % 64);
}

cs_status cs_switch_offer(cs_switch *self, const uint8_t *payload, size_t length, uint32_t number,
                          uint64_t tag, void *owner)
{
    if (number >= self->port_count)
        return CS_ERR_ARGUMENT;
    cs_handle handle;
    cs_status status = cs_buffer_admit(self->buffer, payload, length, owner != NULL, &handle);
    self->buffer->stats.packets_refused += status != CS_OK && !owner;
    if (status != CS_OK)
        return status;
    uint32_t place = (uint32_t)handle;
    cs_port *port = &self->ports[number];
    self->queued[place] =
        (cs_queued_packet){handle, tag, self->buffer->stats.slots, owner, number, CS_NONE};
    *(port->length++ ? &self->queued[port->tail].next : &port->head) = place;
    port->tail = place;
    update_ready(self, number);
    return CS_OK;
}

void cs_switch_pause(cs_switch *self, uint32_t number, bool paused)
{
    self->ports[number].paused = paused;
    update_ready(self, number);
}

uint32_t cs_switch_queued(const cs_switch *self, uint32_t number)
{
    return self->ports[number].length;
}

bool cs_switch_idle(const cs_switch *self)
{
    for (uint32_t word = 0; word < cs_set_span(self->port_count); word++)
        if (self->ready.words[word])
            return false;
    return cs_buffer_idle(self->buffer);
}

cs_status cs_switch_request(cs_switch *self)
{
    for (uint32_t word = 0; word < cs_set_span(self->port_count); word++)
        for (uint64_t *bits = &self->ready.words[word]; *bits; *bits &= *bits - 1) {
            cs_port *port = &self->ports[64 * word + cs_lowest_bit(*bits)];
            cs_status status =
                cs_buffer_ask(self->buffer, self->queued[port->head].handle, 0, false, true);
            if (status != CS_OK)
                return status;
            port->reading = true;
        }
    return CS_OK;
}

const cs_departure *cs_switch_depart(cs_switch *self, const cs_delivery *deliveries, size_t count)
{
    if (self->departed_slots == self->buffer->stats.slots)
        return self->departures;
    self->departed_slots = self->buffer->stats.slots;
    for (size_t i = 0; i < count; i++) {
        const cs_queued_packet *packet = &self->queued[(uint32_t)deliveries[i].handle];
        cs_departure *departure = &self->departures[i];
        *departure = (cs_departure){deliveries[i], packet->port, packet->owner};
        departure->delivery.tag = packet->tag;
        departure->delivery.latency = self->buffer->stats.slots - packet->entered;
        cs_port *port = &self->ports[packet->port];
        port->head = packet->next;
        port->length--;
        port->reading = false;
        update_ready(self, packet->port);
    }
    return self->departures;
}
