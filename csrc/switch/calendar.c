#include "switch/calendar.h"

#include <string.h>

enum {
    MAX_RING_WORDS = 1 << 22,
    KEPT_BOOKINGS = 64,
    NEAR_SLOTS = 2 /* a cell that is due later than this can try for better units next slot */
};
/* Cells that have missed their bookings leave more slowly, since they meet conflicts. New ones
 * are booked with this allowance, or a queue that was once late would stay so. */
#define LATE_ALLOWANCE 1.25

static cs_forecast *forecast_for(const cs_calendar *calendar, const cs_copy *copy)
{
    return &calendar->forecasts[copy->port * calendar->queues->config->classes +
                                copy->traffic_class];
}

/* Bookings that lie a whole ring apart push each other out. */
static uint64_t *day_of(const cs_calendar *calendar, uint64_t slot)
{
    return calendar->days + (slot & calendar->day_mask) * (1 + calendar->buffer->bank->span);
}

/* The first slot in which the copy's next cell could leave, if no other packet came. */
static uint64_t wanted_slot(const cs_calendar *calendar, const cs_copy *copy, uint64_t now)
{
    const cs_switch_config *config = calendar->queues->config;
    const cs_forecast *own = forecast_for(calendar, copy), *first = own - copy->traffic_class;
    uint32_t ahead = config->scheduler == CS_SCHEDULER_DRR ? config->classes : copy->traffic_class;
    double work = 0;
    for (uint32_t other = 0; other < ahead; other++)
        work += other == copy->traffic_class ? 0 : first[other].work;
    if (work > 0 || own->late)
        work = (work + own->work) * (own->late ? LATE_ALLOWANCE : 1);
    uint64_t slot = now + (work > 1 ? (uint64_t)work : 1);
    return slot > own->link.next ? slot : own->link.next;
}

/* Returns the first slot from `slot` on in which k of `units` are unbooked, and keeps those. */
static uint64_t first_opening(const cs_calendar *calendar, uint64_t slot, cs_unit_set *units)
{
    uint32_t span = calendar->buffer->bank->span;
    for (;; slot++) {
        const uint64_t *day = day_of(calendar, slot), *booked = day + 1;
        if (*day != slot)
            return slot;
        uint32_t count = 0;
        for (uint32_t word = 0; word < span; word++)
            count += cs_popcount(units->words[word] & ~booked[word]);
        if (count < calendar->buffer->config.k)
            continue;
        for (uint32_t word = 0; word < span; word++)
            units->words[word] &= ~booked[word];
        return slot;
    }
}

static void book(cs_calendar *calendar, cs_copy *copy, uint32_t cell, const uint16_t *units,
                 uint32_t width, uint64_t now)
{
    uint32_t span = calendar->buffer->bank->span;
    cs_unit_set open;
    cs_set_clear(&open, span);
    for (uint32_t i = 0; i < width; i++)
        cs_set_add(&open, units[i]);
    uint64_t slot = first_opening(calendar, wanted_slot(calendar, copy, now), &open);
    uint64_t *day = day_of(calendar, slot);
    if (*day != slot)
        memset(day + 1, 0, span * sizeof *day);
    *day = slot;
    for (uint32_t left = calendar->buffer->config.k; left; units++)
        if (cs_set_has(&open, *units)) {
            day[1 + *units / 64] |= (uint64_t)1 << (*units % 64);
            left--;
        }
    cs_forecast *forecast = forecast_for(calendar, copy);
    cs_link_send(&forecast->link, slot, copy->cell_time);
    forecast->work += copy->cell_time;
    copy->due[cell] = slot;
    copy->booked++;
}

static bool choose(void *context, const cs_cell *cell, const cs_unit_set *usable, uint32_t width,
                   uint16_t *units)
{
    cs_calendar *calendar = context;
    cs_buffer *buffer = calendar->buffer;
    cs_copy *copies = calendar->queues->copies;
    const uint32_t first = calendar->first_copy[cell->packet];
    const uint64_t next_slot = buffer->bank->slots + 1;
    const uint64_t now = buffer->bank->slots - calendar->stopped - buffer->left_to_writes;
    cs_unit_set best;
    memcpy(best.words, usable->words, buffer->bank->span * sizeof *best.words);
    bool waits = false;
    for (uint32_t id = first; id != CS_NONE; id = copies[id].sibling) {
        uint64_t wanted = wanted_slot(calendar, &copies[id], now);
        bool delayed = first_opening(calendar, wanted, &best) > wanted;
        /* A multicast seldom suits all its ports at once, so waiting would not help it. */
        bool alone = id == first && copies[id].sibling == CS_NONE;
        waits |= delayed && alone && wanted > now + NEAR_SLOTS;
        waits |= forecast_for(calendar, &copies[id])->held_for == next_slot;
    }
    if (waits && buffer->writer.placed_count) {
        for (uint32_t id = first; id != CS_NONE; id = copies[id].sibling)
            forecast_for(calendar, &copies[id])->held_for = next_slot;
        return false;
    }
    /* A unit that is owed a write goes before a free day, which only one cell would gain from. */
    const cs_unit_set *owed = buffer->writer.preferred;
    bool repays = owed && cs_sets_meet(owed, usable, buffer->bank->span);
    cs_placer_favour(&buffer->placer, repays ? owed : &best, usable, width, units);
    for (uint32_t id = first; id != CS_NONE; id = copies[id].sibling)
        book(calendar, &copies[id], cell->number, units, width, now);
    return true;
}

bool cs_calendar_init(cs_calendar *calendar, cs_buffer *buffer, cs_queues *queues)
{
    const cs_switch_config *config = queues->config;
    uint32_t words = 1 + buffer->bank->span;
    int64_t wire_bytes = cs_link_bytes(buffer->config.cell_bytes, CS_FRAMING_ETHERNET);
    double longest_queue =
        2.0 * buffer->config.capacity * cs_cell_time(config->link_bytes_per_slot, wire_bytes, 1);
    size_t days = 2 * CS_MAX_PORTS;
    while ((double)days < longest_queue && 2 * days * words <= MAX_RING_WORDS)
        days *= 2;
    *calendar = (cs_calendar){.buffer = buffer, .queues = queues, .day_mask = days - 1};
    buffer->writer.chooser = (cs_chooser){choose, calendar};
    return CS_ALLOCATE(calendar->days, days * words) &&
           CS_ALLOCATE(calendar->first_copy, buffer->config.capacity) &&
           CS_ALLOCATE(calendar->forecasts, config->ports * config->classes);
}

void cs_calendar_release(cs_calendar *calendar)
{
    free(calendar->days);
    free(calendar->first_copy);
    free(calendar->forecasts);
}

bool cs_calendar_prepare(cs_calendar *calendar, uint32_t count, uint32_t cells)
{
    cs_copy *copies = calendar->queues->copies;
    for (uint32_t id = calendar->queues->first_free; count--; id = copies[id].next) {
        cs_copy *copy = &copies[id];
        if (cells <= copy->due_room && copy->due_room <= cells + KEPT_BOOKINGS)
            continue;
        uint64_t *due = realloc(copy->due, cells * sizeof *due);
        if (!due)
            return false;
        copy->due = due;
        copy->due_room = cells;
    }
    return true;
}

void cs_calendar_add(cs_calendar *calendar, uint32_t id, bool first_of_packet)
{
    cs_copy *copy = &calendar->queues->copies[id];
    memset(copy->due, 0, copy->cells * sizeof *copy->due);
    copy->booked = 0;
    copy->sibling = first_of_packet ? CS_NONE : calendar->first_copy[copy->packet];
    calendar->first_copy[copy->packet] = id;
}

static void drop_work(cs_forecast *forecast, double work)
{
    forecast->work = forecast->work - work > 0.5 ? forecast->work - work : 0;
}

void cs_calendar_note_sent(cs_calendar *calendar, const cs_copy *copy, uint64_t slot)
{
    cs_forecast *forecast = forecast_for(calendar, copy);
    drop_work(forecast, copy->cell_time);
    forecast->late = slot - calendar->stopped > copy->due[copy->sent];
    if (forecast->work == 0 && copy->due[copy->sent] > slot - calendar->stopped)
        forecast->link = (cs_link){0}; /* it ran ahead of its bookings, and starts afresh */
}

void cs_calendar_forget(cs_calendar *calendar, uint32_t id)
{
    cs_copy *copies = calendar->queues->copies, *copy = &copies[id];
    drop_work(forecast_for(calendar, copy), (copy->booked - copy->sent) * copy->cell_time);
    /* Once all cells are booked, siblings depart and their places are reused: the list is stale. */
    if (copy->booked == copy->cells)
        return;
    uint32_t *link = &calendar->first_copy[copy->packet];
    while (*link != id)
        link = &copies[*link].sibling;
    *link = copy->sibling;
}
