/* The output ports. Each asks for the next cells of its packets, stages those that come early,
 * and sends them in order. */
#ifndef CS_PORTS_H
#define CS_PORTS_H

#include "switch/calendar.h"
#include "switch/switch_ffi.h"

typedef struct {
    uint32_t first, last;   /* the copies that it has begun */
    uint32_t granted, sent; /* running counts of cells: those between are requested or staged */
    uint32_t wanted;        /* cells of the last copy that it has yet to ask for */
    bool listed;            /* among the senders */
    cs_link link;
    cs_port_time time;
} cs_port;

typedef struct {
    const cs_switch_config *config;
    cs_buffer *buffer;
    cs_queues *queues;
    cs_calendar *calendar; /* NULL unless the placement is scheduled */
    cs_port *at;
    cs_unit_set ready; /* ports that may ask for another cell */
    uint32_t *senders; /* ports whose next cell may be staged */
    uint32_t sender_count;
    uint32_t unread; /* cells that have been asked for and not yet read */

    /* What the last slot sent. Its requests hold the payloads until the next one begins. */
    cs_departure *departures;
    void **owners;
    uint32_t *spent_requests;
    uint32_t departure_count;
} cs_ports;

/* Makes the ports the ranker of the buffer's reads, if any read can come early. */
bool cs_ports_init(cs_ports *ports, cs_buffer *buffer, cs_queues *queues, cs_calendar *calendar);
void cs_ports_release(cs_ports *ports);

/* Before the buffer's slot. It may be called again in the same one. */
cs_status cs_ports_request(cs_ports *ports);
/* After the buffer's slot. */
void cs_ports_send(cs_ports *ports);
/* The coming slots in which no port would ask, wait for a read or send: UINT64_MAX for all. */
uint64_t cs_ports_quiet_slots(const cs_ports *ports);

/* Call when the port's queues have changed. */
CS_INLINE void cs_ports_update(cs_ports *ports, uint32_t number)
{
    const cs_port *port = &ports->at[number];
    uint64_t ready = (port->granted - port->sent < ports->config->read_ahead) &
                     (port->wanted > 0 || cs_queues_open(ports->queues, number));
    cs_set_remove(&ports->ready, number);
    ports->ready.words[number / 64] |= ready << (number % 64);
}

/* Call before a packet joins the port's queues. */
CS_INLINE void cs_ports_note_arrival(cs_ports *ports, uint32_t number)
{
    cs_port *port = &ports->at[number];
    uint64_t readable = ports->buffer->bank->slots + 1;
    bool was_empty = !ports->queues->of_port[number].level.cells && readable > port->link.next;
    port->time.empty += was_empty ? readable - port->link.next : 0;
}

#endif
