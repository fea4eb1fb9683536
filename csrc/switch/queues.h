/* The queues of every port: which packets they admit, and which of them goes next. */
#ifndef CS_QUEUES_H
#define CS_QUEUES_H

#include "memory/packets.h"

/* One packet on its way to one port. */
typedef struct {
    uint64_t tag, entered;
    void *owner;
    double cell_time;
    uint32_t packet, length, cells;
    uint32_t next; /* in its queue, among those that its port has begun, or among the free */
    uint32_t port, traffic_class;

    /* The port's, once it has begun the packet. */
    uint32_t request, first_turn, closed, sent;

    /* The calendar's. `due` is kept for the next copy in this place. */
    uint32_t sibling, booked, due_room;
    uint64_t *due;
} cs_copy;

typedef struct {
    uint64_t cells, peak;
} cs_level;

typedef struct {
    uint32_t head, tail; /* of the copies that the port has not begun */
    uint64_t deficit;
    cs_level level;
    uint64_t offered, delivered, dropped, lost, delivered_bytes, latency_sum, latency_max;
} cs_queue;

typedef struct {
    uint32_t backlogged, paused; /* a bit for each class */
    uint32_t turn;               /* the class that round robin is serving */
    cs_level level;
} cs_port_queues;

typedef struct {
    const cs_switch_config *config;
    const cs_packets *packets;
    cs_copy *copies;
    uint32_t room, in_use, first_free;
    cs_queue *at; /* [ports][classes] */
    cs_port_queues *of_port;
    cs_level of_class[CS_MAX_CLASSES], level;
} cs_queues;

bool cs_queues_init(cs_queues *queues, const cs_switch_config *config, const cs_packets *packets);
void cs_queues_release(cs_queues *queues);

/* Makes sure that `count` more copies can be added. The free ones are used in their order. */
bool cs_queues_grow(cs_queues *queues, uint32_t count);
/* The class whose first packet the port should begin in slot `now`, or CS_NONE. */
uint32_t cs_queues_choose(cs_queues *queues, uint32_t port, uint64_t now);
cs_queue_stats cs_queues_stats(const cs_queues *queues, uint32_t port, uint32_t traffic_class);

CS_INLINE cs_queue *cs_queue_of(const cs_queues *queues, uint32_t port, uint32_t traffic_class)
{
    return &queues->at[port * queues->config->classes + traffic_class];
}

/* The classes that have a packet and are not paused. */
CS_INLINE uint32_t cs_queues_open(const cs_queues *queues, uint32_t port)
{
    return queues->of_port[port].backlogged & ~queues->of_port[port].paused;
}

CS_INLINE bool cs_queue_admits(const cs_queues *queues, const cs_queue *queue, uint32_t cells)
{
    const cs_switch_config *config = queues->config;
    const cs_cells *buffer = queues->packets->cells;
    if (config->queue_limit && queue->level.cells + cells > config->queue_limit)
        return false;
    return config->alpha == 0 ||
           (double)queue->level.cells < config->alpha * (buffer->capacity - buffer->held);
}

CS_INLINE void cs_level_raise(cs_level *level, uint32_t cells)
{
    level->cells += cells;
    level->peak = level->cells > level->peak ? level->cells : level->peak;
}

/* Queues a copy and returns it, for the caller to fill in the rest. */
CS_INLINE uint32_t cs_queues_add(cs_queues *queues, uint32_t port, uint32_t traffic_class,
                                 uint32_t cells)
{
    uint32_t id = queues->first_free;
    cs_copy *copy = &queues->copies[id];
    cs_queue *queue = cs_queue_of(queues, port, traffic_class);
    queues->first_free = copy->next;
    queues->in_use++;
    copy->next = CS_NONE;
    copy->port = port;
    copy->traffic_class = traffic_class;
    copy->cells = cells;
    *(queue->head == CS_NONE ? &queue->head : &queues->copies[queue->tail].next) = id;
    queue->tail = id;
    queue->offered++;
    queues->of_port[port].backlogged |= 1u << traffic_class;
    cs_level_raise(&queue->level, cells);
    cs_level_raise(&queues->of_port[port].level, cells);
    cs_level_raise(&queues->of_class[traffic_class], cells);
    cs_level_raise(&queues->level, cells);
    return id;
}

/* What round robin charges for a packet. An empty one must not be free. */
CS_INLINE uint32_t cs_charge_for(const cs_copy *copy)
{
    return copy->length + !copy->length;
}

/* Hands the first copy of the chosen queue to its port. It counts as held until it departs. */
CS_INLINE void cs_queues_take(cs_queues *queues, cs_copy *copy)
{
    cs_queue *queue = cs_queue_of(queues, copy->port, copy->traffic_class);
    bool emptied = (queue->head = copy->next) == CS_NONE;
    copy->next = CS_NONE;
    queue->deficit = emptied ? 0 : queue->deficit - cs_charge_for(copy);
    queues->of_port[copy->port].backlogged &= ~((uint32_t)emptied << copy->traffic_class);
}

CS_INLINE void cs_queues_depart(cs_queues *queues, uint32_t id, const cs_departure *departure)
{
    cs_copy *copy = &queues->copies[id];
    cs_queue *queue = cs_queue_of(queues, copy->port, copy->traffic_class);
    if (departure->status == CS_OK) {
        queue->delivered++;
        queue->delivered_bytes += departure->length;
        queue->latency_sum += departure->latency;
        if (departure->latency > queue->latency_max)
            queue->latency_max = departure->latency;
    } else {
        queue->lost++;
    }
    queue->level.cells -= copy->cells;
    queues->of_port[copy->port].level.cells -= copy->cells;
    queues->of_class[copy->traffic_class].cells -= copy->cells;
    queues->level.cells -= copy->cells;
    copy->next = queues->first_free;
    queues->first_free = id;
    queues->in_use--;
}

#endif
