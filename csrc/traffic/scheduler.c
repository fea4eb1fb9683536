/* Gives each packet its output ports, a class and an arrival slot.
 *
 * Every draw is made packet by packet, so it does not matter where batches are cut. To give the
 * same results on every machine, nothing calls libm or adds to an inexact product,
 * which some compilers would fuse.
 */
#include <stdlib.h>

#include "traffic/links.h"

#define SLOT_LIMIT ((uint64_t)1 << 62)

/* A packet of very many cells scales up this many gaps, which keeps their mean. */
enum { MAX_GAP_DRAWS = 64 };

typedef struct {
    uint64_t slot; /* of its next packet */
    uint32_t number, port;
} burst_source;

enum { KNOWN_HOSTS = 1 << 16, HOST_PLACES = 2 * KNOWN_HOSTS };

typedef struct {
    uint64_t key; /* 0: a free place */
    uint32_t port;
    bool shares;
} known_host;

struct cs_scheduler {
    cs_workload workload;
    cs_random for_ports, for_arrivals, for_classes, for_copies;
    cs_schedule_counts counts;
    uint32_t *distances; /* multicast: 1 to ports - 1, in any order */
    known_host *hosts;   /* by address: [HOST_PLACES] */
    uint32_t host_count, other_count; /* unicast IP addresses, and the rest */
    uint32_t gap_bits;
    uint64_t slot;
    uint32_t trial;                      /* Bernoulli: sources that have had their turn in slot */
    int64_t first_time, latest_time;     /* timestamps */
    uint32_t episode_left, episode_port; /* incast */
    uint64_t episode_slot;
    burst_source heap[]; /* bursts: the next to send is on top */
};

static double fraction(cs_random *random)
{
    return (double)(int64_t)(cs_random_next(random) >> 11) * 0x1p-53;
}

/* Geometric from 0: the longest gap whose tail probability is above a uniform draw. */
static uint64_t draw_gap(cs_scheduler *scheduler)
{
    double drawn = fraction(&scheduler->for_arrivals) + 0x1p-53, tail = 1;
    uint64_t gap = 0;
    for (uint32_t bit = scheduler->gap_bits; bit--;) {
        double tails[2] = {tail, tail * scheduler->workload.gap_tails[bit]};
        bool longer = tails[1] >= drawn;
        tail = tails[longer]; /* a branch here would be a coin toss for the predictor */
        gap = 2 * gap + longer;
    }
    return gap;
}

static cs_u128 sum_gaps(cs_scheduler *scheduler, uint64_t count)
{
    cs_u128 sum = 0;
    for (uint64_t draw = 0; draw < count && draw < MAX_GAP_DRAWS; draw++)
        sum += draw_gap(scheduler);
    if (count <= MAX_GAP_DRAWS)
        return sum;
    return (sum * count + cs_random_below(&scheduler->for_arrivals, MAX_GAP_DRAWS)) / MAX_GAP_DRAWS;
}

static uint64_t later(uint64_t slot, cs_u128 wait)
{
    return slot + wait < SLOT_LIMIT ? (uint64_t)(slot + wait) : SLOT_LIMIT;
}

static uint32_t other_port(cs_scheduler *scheduler, uint32_t avoided)
{
    uint32_t ports = scheduler->workload.ports;
    return (avoided + 1 + cs_random_below(&scheduler->for_ports, ports - 1)) % ports;
}

static uint32_t draw_port(cs_scheduler *scheduler)
{
    const cs_workload *workload = &scheduler->workload;
    if (workload->destinations != CS_DESTINATIONS_HOTSPOT)
        return cs_random_below(&scheduler->for_ports, workload->ports);
    return fraction(&scheduler->for_ports) < workload->hotspot_share ? 0 : other_port(scheduler, 0);
}

static uint32_t flow_port(cs_scheduler *scheduler, const cs_batch *batch, size_t packet)
{
    uint64_t hash;
    if (!cs_flow_hash(batch->data + batch->offsets[packet], cs_captured_lengths(batch)[packet],
                      batch->link_types[packet], scheduler->workload.seed, &hash)) {
        scheduler->counts.unhashed++;
        return draw_port(scheduler);
    }
    return (uint32_t)(((hash >> 32) * scheduler->workload.ports) >> 32);
}

static bool is_unicast_ip(const cs_host_address *address)
{
    return address->length == 4 ? address->bytes[0] < 224 : address->length == 16 && address->bytes[0] != 0xFF;
}

/* Hosts take the ports in turn as they appear. A hash would put two of eight hosts on one port,
 * and so invent an incast. Only among very many does it even out. ARP and broadcasts would invent
 * one too by taking turns, so other addresses count down from the last port. */
static known_host new_host(cs_scheduler *scheduler, const cs_host_address *address, uint64_t key)
{
    uint32_t ports = scheduler->workload.ports;
    bool host = is_unicast_ip(address);
    uint32_t turn = host ? scheduler->host_count++ : scheduler->other_count++;
    return (known_host){key, host ? turn % ports : ports - 1 - turn % ports, turn >= ports};
}

static uint32_t address_port(cs_scheduler *scheduler, const cs_batch *batch, size_t packet)
{
    cs_host_address address = cs_destination_of(batch, packet);
    if (!address.length) {
        scheduler->counts.unhashed++;
        return draw_port(scheduler);
    }
    uint64_t key = cs_address_key(&address), at = key;
    known_host *host;
    do
        host = &scheduler->hosts[at++ % HOST_PLACES];
    while (host->key && host->key != key);
    if (!host->key && scheduler->host_count + scheduler->other_count < KNOWN_HOSTS)
        *host = new_host(scheduler, &address, key);
    scheduler->counts.sharing += !host->key || host->shares;
    return host->key ? host->port : (uint32_t)(key % scheduler->workload.ports);
}

/* An episode's packets all take its port, and the slot of its first. */
static uint32_t incast_port(cs_scheduler *scheduler, uint64_t *slot)
{
    if (!scheduler->episode_left) {
        scheduler->episode_left = scheduler->workload.fan_in;
        scheduler->episode_port = other_port(scheduler, scheduler->episode_port);
        scheduler->episode_slot = *slot;
    }
    scheduler->episode_left--;
    *slot = scheduler->episode_slot;
    return scheduler->episode_port;
}

static void pass_trials(cs_scheduler *scheduler, cs_u128 trials)
{
    uint32_t sources = scheduler->workload.sources;
    trials += scheduler->trial;
    cs_u128 slots = trials / sources;
    scheduler->slot = later(scheduler->slot, slots);
    scheduler->trial = (uint32_t)(trials - slots * sources);
}

/* Each source makes one trial a slot. A packet arrives with the first of its cells' successes. */
static uint64_t bernoulli_slot(cs_scheduler *scheduler, uint32_t cells)
{
    uint64_t slot = scheduler->slot;
    pass_trials(scheduler, cells + sum_gaps(scheduler, cells));
    return slot;
}

static bool sends_first(const burst_source *one, const burst_source *other)
{
    return one->slot != other->slot ? one->slot < other->slot : one->number < other->number;
}

static void sift_down(cs_scheduler *scheduler, uint32_t parent)
{
    burst_source *heap = scheduler->heap, sinking = heap[parent];
    uint32_t count = scheduler->workload.sources;
    for (uint32_t child; (child = 2 * parent + 1) < count; parent = child) {
        child += child + 1 < count && sends_first(&heap[child + 1], &heap[child]);
        if (sends_first(&sinking, &heap[child]))
            break;
        heap[parent] = heap[child];
    }
    heap[parent] = sinking;
}

/* Sources start in their steady state, or else every run would open with all of them on. */
static void start_bursts(cs_scheduler *scheduler)
{
    for (uint32_t number = scheduler->workload.sources; number--;) {
        bool on = fraction(&scheduler->for_arrivals) < scheduler->workload.load;
        uint64_t slot = on ? 0 : later(1, draw_gap(scheduler));
        scheduler->heap[number] = (burst_source){slot, number, draw_port(scheduler)};
        sift_down(scheduler, number);
    }
}

/* A source sends a cell a slot, and pauses once in `burst` cells on average. It cannot pause
 * inside a packet, so a packet longer than a burst is followed by several pauses. */
static uint64_t burst_slot(cs_scheduler *scheduler, uint32_t cells, uint32_t *port)
{
    burst_source *source = scheduler->heap;
    uint64_t slot = source->slot;
    *port = source->port;
    uint64_t pauses =
        (uint64_t)(cells / scheduler->workload.burst + fraction(&scheduler->for_arrivals));
    source->slot = later(slot, cells + sum_gaps(scheduler, pauses));
    if (pauses)
        source->port = draw_port(scheduler);
    sift_down(scheduler, 0);
    return slot;
}

static uint64_t timestamp_slot(cs_scheduler *scheduler, int64_t time)
{
    if (time > scheduler->latest_time) {
        if (scheduler->latest_time == CS_NO_TIME)
            scheduler->first_time = time;
        scheduler->latest_time = time;
        cs_u128 elapsed = (uint64_t)time - (uint64_t)scheduler->first_time;
        const cs_workload *workload = &scheduler->workload;
        scheduler->slot = later(0, elapsed * workload->slot_length[1] / workload->slot_length[0]);
    }
    return scheduler->slot;
}

cs_status cs_scheduler_create(const cs_workload *workload, cs_scheduler **scheduler)
{
    if (!workload->ports || !workload->sources || !workload->cell_bytes || !workload->fan_in ||
        !workload->slot_length[0] || !(workload->burst >= 1) || workload->fan_out > workload->ports)
        return CS_ERR_ARGUMENT;
    bool bursts = workload->arrivals == CS_ARRIVALS_BURSTS;
    size_t heap_bytes = bursts ? workload->sources * sizeof(burst_source) : 0;
    uint32_t distances = workload->fan_out > 1 ? workload->ports - 1 : 0;
    cs_scheduler *made = *scheduler =
        calloc(1, sizeof *made + heap_bytes + distances * sizeof *made->distances);
    if (!made)
        return CS_ERR_NO_MEMORY;
    if (workload->destinations == CS_DESTINATIONS_ADDRESS &&
        !(made->hosts = calloc(HOST_PLACES, sizeof *made->hosts))) {
        free(made);
        return CS_ERR_NO_MEMORY;
    }
    made->workload = *workload;
    made->for_ports = cs_stream(workload->seed, CS_STREAM_PORTS);
    made->for_arrivals = cs_stream(workload->seed, CS_STREAM_ARRIVALS);
    made->for_classes = cs_stream(workload->seed, CS_STREAM_CLASSES);
    made->for_copies = cs_stream(workload->seed, CS_STREAM_COPIES);
    made->distances = (uint32_t *)((char *)made->heap + heap_bytes);
    for (uint32_t at = 0; at < distances; at++)
        made->distances[at] = at + 1;
    made->latest_time = workload->from_zero ? 0 : CS_NO_TIME;
    while (made->gap_bits < CS_GAP_BITS && workload->gap_tails[made->gap_bits] > 0)
        made->gap_bits++;
    if (workload->destinations == CS_DESTINATIONS_INCAST)
        made->episode_port = draw_port(made);
    if (bursts)
        start_bursts(made);
    else if (workload->arrivals == CS_ARRIVALS_BERNOULLI)
        pass_trials(made, draw_gap(made));
    return CS_OK;
}

void cs_scheduler_destroy(cs_scheduler *scheduler)
{
    free(scheduler->hosts);
    free(scheduler);
}

cs_schedule_counts cs_scheduler_counts(const cs_scheduler *scheduler)
{
    return scheduler->counts;
}

/* One column at a time, so that no loop asks again for each packet what the pattern is. */
static void fill_slots(cs_scheduler *scheduler, const cs_batch *batch, const int64_t *times,
                       uint64_t *slots)
{
    size_t count = batch->count;
    uint32_t cell_bytes = scheduler->workload.cell_bytes;
    if (scheduler->workload.arrivals == CS_ARRIVALS_TIMESTAMPS)
        for (size_t packet = 0; packet < count; packet++)
            slots[packet] = timestamp_slot(scheduler, times[packet]);
    else
        for (size_t packet = 0; packet < count; packet++)
            slots[packet] = bernoulli_slot(scheduler, cs_cells_of(batch->lengths[packet], cell_bytes));
}

static void fill_ports(cs_scheduler *scheduler, const cs_batch *batch, uint32_t *ports,
                       uint64_t *slots)
{
    size_t count = batch->count;
    uint64_t unused = 0;
    if (scheduler->workload.destinations == CS_DESTINATIONS_INCAST)
        for (size_t packet = 0; packet < count; packet++)
            ports[packet] = incast_port(scheduler, slots ? &slots[packet] : &unused);
    else if (scheduler->workload.destinations == CS_DESTINATIONS_FLOW)
        for (size_t packet = 0; packet < count; packet++)
            ports[packet] = flow_port(scheduler, batch, packet);
    else if (scheduler->workload.destinations == CS_DESTINATIONS_ADDRESS)
        for (size_t packet = 0; packet < count; packet++)
            ports[packet] = address_port(scheduler, batch, packet);
    else
        for (size_t packet = 0; packet < count; packet++)
            ports[packet] = draw_port(scheduler);
}

static void fill_bursts(cs_scheduler *scheduler, const cs_batch *batch, uint32_t *ports,
                        uint64_t *slots)
{
    for (size_t packet = 0; packet < batch->count; packet++) {
        uint32_t cells = cs_cells_of(batch->lengths[packet], scheduler->workload.cell_bytes);
        uint64_t slot = burst_slot(scheduler, cells, &ports[packet]);
        if (slots)
            slots[packet] = slot;
    }
}

static void fill_classes(cs_scheduler *scheduler, const cs_batch *batch, uint8_t *classes)
{
    const cs_workload *workload = &scheduler->workload;
    for (size_t packet = 0; packet < batch->count; packet++) {
        uint8_t found = 0;
        if (workload->class_rule == CS_CLASS_BY_SHARE) {
            double drawn = fraction(&scheduler->for_classes);
            while (found < CS_TRAFFIC_CLASSES - 1 && drawn >= workload->class_limits[found])
                found++;
        } else {
            scheduler->counts.classified += cs_header_class(
                batch->data + batch->offsets[packet], cs_captured_lengths(batch)[packet],
                batch->link_types[packet], workload->class_rule, &found);
        }
        classes[packet] = found;
        scheduler->counts.classes_seen |= 1u << found;
    }
}

/* A packet keeps the port that it has, and its other copies go to any others. `own` may be the
 * end of columns->ports, which the copies reach only after it has been read. */
static void fill_copies(cs_scheduler *scheduler, size_t count, const uint32_t *own,
                        const cs_schedule_columns *columns)
{
    const cs_workload *workload = &scheduler->workload;
    uint32_t *distances = scheduler->distances, copies = 0;
    for (size_t packet = 0; packet < count; packet++) {
        uint32_t port = own[packet];
        columns->first_copy[packet] = copies;
        columns->ports[copies++] = port;
        if (fraction(&scheduler->for_copies) >= workload->multicast_share)
            continue;
        for (uint32_t dealt = 0; dealt + 1 < workload->fan_out; dealt++) {
            uint32_t left = workload->ports - 1 - dealt;
            uint32_t picked = dealt + cs_random_below(&scheduler->for_copies, left);
            uint32_t distance = distances[picked];
            distances[picked] = distances[dealt];
            distances[dealt] = distance;
            columns->ports[copies++] = (port + distance) % workload->ports;
        }
    }
    columns->first_copy[count] = copies;
}

/* The switch trusts its ports, and a table may have been read for a larger one. */
static bool ports_exist(const cs_workload *workload, size_t count, const cs_schedule_columns *columns)
{
    size_t copies = columns->first_copy ? columns->first_copy[count] : count;
    for (size_t copy = 0; copy < copies; copy++)
        if (columns->ports[copy] >= workload->ports)
            return false;
    return true;
}

cs_status cs_schedule(cs_scheduler *scheduler, const cs_batch *batch, const int64_t *times,
                      const cs_schedule_columns *columns)
{
    const cs_workload *workload = &scheduler->workload;
    size_t count = batch->count, fan_out = columns->first_copy ? workload->fan_out : 1;
    bool routed = workload->destinations == CS_DESTINATIONS_TABLE;
    if (!fan_out || count > UINT32_MAX / fan_out || (routed && !ports_exist(workload, count, columns)))
        return CS_ERR_ARGUMENT;
    for (size_t packet = 0; packet < count; packet++)
        if (!cs_frame_in_bounds(batch, packet))
            return CS_ERR_ARGUMENT;
    uint32_t *own = columns->ports + count * (fan_out - 1);
    uint64_t *slots = columns->slots;
    if (workload->arrivals == CS_ARRIVALS_BURSTS) {
        fill_bursts(scheduler, batch, own, slots);
    } else {
        if (slots)
            fill_slots(scheduler, batch, times ? times : batch->times_ns, slots);
        if (!routed)
            fill_ports(scheduler, batch, own, slots);
    }
    if (columns->classes && workload->class_rule != CS_CLASS_BY_TABLE)
        fill_classes(scheduler, batch, columns->classes);
    if (columns->first_copy && !routed)
        fill_copies(scheduler, count, own, columns);
    return slots && count && slots[count - 1] >= SLOT_LIMIT ? CS_ERR_LIMIT : CS_OK;
}
