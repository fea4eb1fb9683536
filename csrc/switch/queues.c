#include "switch/queues.h"

enum {
    FIRST_COPIES = 256,
    QUANTUM_BYTES = 64 /* for each unit of weight: small, so that classes alternate finely */
};
#define MAX_COPIES ((uint64_t)1 << 31)

bool cs_queues_init(cs_queues *queues, const cs_switch_config *config, const cs_packets *packets)
{
    *queues = (cs_queues){.config = config, .packets = packets, .first_free = CS_NONE};
    uint32_t count = config->ports * config->classes;
    if (!CS_ALLOCATE(queues->at, count) || !CS_ALLOCATE(queues->of_port, config->ports))
        return false;
    for (uint32_t i = 0; i < count; i++)
        queues->at[i].head = CS_NONE;
    for (uint32_t port = 0; port < config->ports; port++)
        queues->of_port[port].turn = config->classes - 1;
    return true;
}

void cs_queues_release(cs_queues *queues)
{
    for (uint32_t id = 0; id < queues->room; id++)
        free(queues->copies[id].due);
    free(queues->copies);
    free(queues->at);
    free(queues->of_port);
}

bool cs_queues_grow(cs_queues *queues, uint32_t count)
{
    uint64_t room = 2 * (uint64_t)queues->room + FIRST_COPIES + count;
    cs_copy *copies = room <= MAX_COPIES ? realloc(queues->copies, room * sizeof *copies) : NULL;
    if (!copies)
        return false;
    for (uint32_t id = (uint32_t)room; id-- > queues->room; queues->first_free = id)
        copies[id] = (cs_copy){.next = queues->first_free};
    queues->copies = copies;
    queues->room = (uint32_t)room;
    return true;
}

static const cs_copy *first_of(const cs_queues *queues, uint32_t port, uint32_t traffic_class)
{
    return &queues->copies[cs_queue_of(queues, port, traffic_class)->head];
}

/* A port that began a packet still to be written would keep a more urgent one waiting for it. */
static uint32_t most_urgent(const cs_queues *queues, uint32_t port)
{
    const cs_packets *packets = queues->packets;
    for (uint32_t open = cs_queues_open(queues, port); open; open &= open - 1) {
        uint32_t packet = first_of(queues, port, cs_lowest_bit(open))->packet;
        if (packets->cells->at[packets->at[packet].last_cell].state != CS_CELL_WAITING)
            return cs_lowest_bit(open);
    }
    return CS_NONE;
}

/* Runs all the rounds up to the next packet at once. One that has just arrived cannot be read
 * yet, so it joins in the next slot. */
static uint32_t next_in_turn(cs_queues *queues, uint32_t port, uint64_t now)
{
    const cs_switch_config *config = queues->config;
    cs_queue *own = cs_queue_of(queues, port, 0);
    uint32_t *turn = &queues->of_port[port].turn, open = cs_queues_open(queues, port);
    uint32_t visited[CS_MAX_CLASSES], count = 0, winner = 0;
    uint64_t fewest = UINT64_MAX;
    for (uint32_t step = 1; step <= config->classes; step++) {
        uint32_t at = (*turn + step) % config->classes;
        if (!(open >> at & 1) || first_of(queues, port, at)->entered == now)
            continue;
        uint64_t charge = cs_charge_for(first_of(queues, port, at));
        if (at == *turn && own[at].deficit >= charge)
            return at;
        uint64_t lacking = charge > own[at].deficit ? charge - own[at].deficit : 1;
        uint64_t rounds = (lacking - 1) / (QUANTUM_BYTES * config->weights[at]) + 1;
        if (rounds < fewest) {
            fewest = rounds;
            winner = count;
        }
        visited[count++] = at;
    }
    for (uint32_t i = 0; i < count; i++)
        own[visited[i]].deficit +=
            (fewest - (i > winner)) * QUANTUM_BYTES * config->weights[visited[i]];
    return count ? *turn = visited[winner] : CS_NONE;
}

uint32_t cs_queues_choose(cs_queues *queues, uint32_t port, uint64_t now)
{
    if (queues->config->scheduler == CS_SCHEDULER_DRR)
        return next_in_turn(queues, port, now);
    return most_urgent(queues, port);
}

cs_queue_stats cs_queues_stats(const cs_queues *queues, uint32_t port, uint32_t traffic_class)
{
    const cs_switch_config *config = queues->config;
    bool all_ports = port == CS_ALL, all_classes = traffic_class == CS_ALL;
    const cs_level *level =
        all_ports ? (all_classes ? &queues->level : &queues->of_class[traffic_class])
                  : (all_classes ? &queues->of_port[port].level
                                 : &cs_queue_of(queues, port, traffic_class)->level);
    cs_queue_stats sum = {.cells = level->cells, .peak_cells = level->peak};
    for (uint32_t p = all_ports ? 0 : port; p < (all_ports ? config->ports : port + 1); p++)
        for (uint32_t c = 0; c < config->classes; c++) {
            const cs_queue *queue = cs_queue_of(queues, p, c);
            if (!all_classes && c != traffic_class)
                continue;
            sum.offered += queue->offered;
            sum.delivered += queue->delivered;
            sum.dropped += queue->dropped;
            sum.lost += queue->lost;
            sum.delivered_bytes += queue->delivered_bytes;
            sum.latency_sum += queue->latency_sum;
            if (queue->latency_max > sum.latency_max)
                sum.latency_max = queue->latency_max;
        }
    sum.packets = sum.offered - sum.delivered - sum.dropped - sum.lost;
    return sum;
}
