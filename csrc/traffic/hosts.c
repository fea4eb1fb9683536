/* Finds a host that gets more than its link could carry, while flow hashing hides that.
 *
 * Each host has a queue in the mind, which drains at one link's speed.
 */
#include <stdlib.h>

#include "traffic/links.h"

/* A host keeps its place while its queue lasts, so one that is overloaded is not pushed out. */
enum { PLACES = 4096 };

typedef struct {
    uint64_t key, first_slot, last_slot, packets; /* since its queue was last empty */
    double work, backlog;                         /* in slots of the link */
    uint32_t first_port;
    bool several_ports;
} host;

struct cs_host_watch {
    cs_host_link link;
    double worst_backlog;
    cs_host_overload worst;
    host hosts[PLACES];
};

cs_status cs_host_watch_create(const cs_host_link *link, cs_host_watch **watch)
{
    if (!link->cell_bytes)
        return CS_ERR_ARGUMENT;
    if (!(*watch = calloc(1, sizeof **watch)))
        return CS_ERR_NO_MEMORY;
    (*watch)->link = *link;
    return CS_OK;
}

void cs_host_watch_destroy(cs_host_watch *watch)
{
    free(watch);
}

cs_host_overload cs_host_watch_worst(const cs_host_watch *watch)
{
    return watch->worst;
}

static void arrive(cs_host_watch *watch, const cs_host_address *address, uint64_t slot, uint32_t port,
                   double work)
{
    uint64_t key = cs_address_key(address);
    host *to = &watch->hosts[key % PLACES];
    double backlog = to->backlog - (double)(slot - to->last_slot);
    if (backlog <= 0) {
        *to = (host){.key = key, .first_slot = slot, .first_port = port};
        backlog = 0;
    } else if (to->key != key) {
        return;
    }
    to->last_slot = slot;
    to->packets++;
    to->work += work;
    to->backlog = backlog + work;
    to->several_ports |= port != to->first_port;
    if (!to->several_ports || to->backlog <= watch->worst_backlog)
        return;
    double each = to->work / (double)to->packets;
    if (to->backlog >= each * watch->link.long_queue) {
        watch->worst_backlog = to->backlog;
        watch->worst = (cs_host_overload){*address, to->packets,
                                          to->work / ((double)(slot - to->first_slot) + each)};
    }
}

void cs_watch_hosts(cs_host_watch *watch, const cs_batch *batch, const cs_schedule_columns *columns,
                    const uint32_t *wire_bytes)
{
    const cs_host_link *link = &watch->link;
    for (size_t packet = 0; packet < batch->count; packet++) {
        cs_host_address address = cs_destination_of(batch, packet);
        if (address.length == 0 || address.length == CS_MAC_BYTES)
            continue; /* only IP is hashed */
        double by_cells = cs_cells_of(batch->lengths[packet], link->cell_bytes) * link->cell_slots;
        double by_bytes = link->bytes_per_slot ? wire_bytes[packet] / link->bytes_per_slot : 0;
        uint32_t port = columns->ports[columns->first_copy ? columns->first_copy[packet] : packet];
        arrive(watch, &address, columns->slots[packet], port, by_bytes > by_cells ? by_bytes : by_cells);
    }
}
