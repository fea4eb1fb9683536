/* Scheduled placement. When a cell is written, it books k of its units for the slot in which it
 * should leave. A booking only ranks the reads, so one that goes wrong costs nothing but time. */
#ifndef CS_CALENDAR_H
#define CS_CALENDAR_H

#include "memory/buffer.h"
#include "switch/link.h"
#include "switch/queues.h"

typedef struct {
    cs_link link;      /* as it will be once the booked cells have left */
    double work;       /* the slots that those cells take */
    uint64_t held_for; /* a cell of the queue chose to wait in the slot before this one */
    bool late;         /* its last cell left after its booking */
} cs_forecast;

typedef struct {
    cs_buffer *buffer;
    cs_queues *queues;
    uint64_t *days; /* a ring of [1 + span] words: the slot, then the units booked in it */
    uint64_t day_mask;
    uint64_t stopped;       /* slots left to the writes, which delay all ports alike */
    uint32_t *first_copy;   /* of each packet */
    cs_forecast *forecasts; /* [ports][classes] */
} cs_calendar;

/* Makes the calendar the buffer's chooser of units. */
bool cs_calendar_init(cs_calendar *calendar, cs_buffer *buffer, cs_queues *queues);
void cs_calendar_release(cs_calendar *calendar);

/* Makes room for bookings in the next `count` copies that the queues will use. */
bool cs_calendar_prepare(cs_calendar *calendar, uint32_t count, uint32_t cells);
void cs_calendar_add(cs_calendar *calendar, uint32_t id, bool first_of_packet);
/* The copy's next cell leaves in this slot. */
void cs_calendar_note_sent(cs_calendar *calendar, const cs_copy *copy, uint64_t slot);
/* Call in the slot that finds the copy lost, while its packet's place is not yet reused. */
void cs_calendar_forget(cs_calendar *calendar, uint32_t id);

CS_INLINE uint64_t cs_calendar_wait(const cs_calendar *calendar, const cs_copy *copy, uint32_t cell)
{
    uint64_t now = calendar->buffer->bank->slots - calendar->stopped;
    return copy->due[cell] > now ? copy->due[cell] - now : 0;
}

#endif
