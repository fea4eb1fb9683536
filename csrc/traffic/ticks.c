/* Spreads the packets that share a tick of a coarse clock evenly over that tick.
 *
 * A converted file states a finer clock than it had, so the times themselves give the tick. Only
 * what a real clock has counts as one: fine times that fall on multiples of 20 ns show bursts.
 */
#include "traffic/packets.h"

enum { WINDOWS_TICK = 100, MICROSECOND = 1000, SECOND = 1000000000 };

static uint64_t common_divisor(uint64_t one, uint64_t other)
{
    while (other) {
        uint64_t rest = one % other;
        one = other;
        other = rest;
    }
    return one;
}

static uint64_t shown_tick(uint64_t divisor)
{
    uint64_t tick = 1;
    while (tick < SECOND && divisor % (10 * tick) == 0)
        tick *= 10;
    return tick >= MICROSECOND || divisor == WINDOWS_TICK ? tick : 1;
}

/* From pcapng's if_tsresol, which is a power of two if its top bit is set. */
static uint64_t stated_tick(uint8_t resolution)
{
    uint64_t tick = SECOND, base = resolution & 0x80 ? 2 : 10;
    for (unsigned power = resolution & 0x7Fu; power && tick > 1; power--)
        tick /= base;
    return tick;
}

/* The run ends just before times->ns[end], and takes `width` nanoseconds. */
static void spread(cs_ticks *ticks, const cs_times *times, size_t end, uint64_t width)
{
    ticks->spread += ticks->run;
    ticks->widest = width > ticks->widest ? width : ticks->widest;
    for (uint64_t rank = ticks->run; rank--;) {
        while (!end) {
            times = times->earlier;
            end = times->count;
        }
        uint64_t time = (uint64_t)ticks->time + rank * width / ticks->run;
        times->ns[--end] = time < INT64_MAX ? (int64_t)time : INT64_MAX;
    }
}

static void end_run(cs_ticks *ticks, const cs_times *times, size_t end, uint64_t room)
{
    uint64_t width = ticks->tick < room ? ticks->tick : room;
    /* If no time ever passes, nothing shows how long a tick is. */
    if (ticks->shared && ticks->moved && (double)width > ticks->slot_ns && width > 1)
        spread(ticks, times, end, width);
    ticks->run = 0;
    ticks->shared = false;
}

static void count_gaps(cs_ticks *ticks, const cs_batch *batch)
{
    for (size_t packet = 0; packet < batch->count; packet++) {
        int64_t stamp = batch->times_ns[packet], last = ticks->last_stamp;
        ticks->last_stamp = stamp;
        if (last <= 0 || stamp < last)
            continue;
        uint64_t gap = (uint64_t)(stamp - last);
        ticks->repeats += !gap;
        if (gap && (!ticks->gaps++ || gap < ticks->least_gap))
            ticks->least_gap = gap;
    }
}

void cs_spread_ticks(cs_ticks *ticks, const cs_batch *batch, const cs_times *times)
{
    const int64_t *stamps = batch->times_ns;
    count_gaps(ticks, batch);
    for (size_t packet = 0; packet < batch->count && ticks->divisor != 1; packet++)
        if (stamps[packet] > 0)
            ticks->divisor = common_divisor((uint64_t)stamps[packet], ticks->divisor);
    uint64_t shown = shown_tick(ticks->divisor), stated = 0;
    for (size_t packet = 0; packet < batch->count; packet++) {
        if (!packet || batch->resolutions[packet] != batch->resolutions[packet - 1])
            stated = stated_tick(batch->resolutions[packet]);
        uint64_t tick = shown > stated ? shown : stated;
        int64_t time = times->ns[packet];
        if (time > ticks->time) {
            ticks->moved = true;
            ticks->tick = tick < ticks->tick && !ticks->new_file ? tick : ticks->tick;
            end_run(ticks, times, packet, (uint64_t)(time - ticks->time));
        }
        ticks->new_file = false;
        if (ticks->run) {
            ticks->shared |= stamps[packet] == ticks->stamp && ticks->stamp != CS_NO_TIME;
            ticks->run++;
            continue;
        }
        ticks->time = time;
        ticks->stamp = stamps[packet];
        ticks->tick = tick;
        ticks->run = (double)tick > ticks->slot_ns && ticks->stamp != CS_NO_TIME;
    }
}

void cs_end_tick(cs_ticks *ticks, const cs_times *times)
{
    end_run(ticks, times, times->count, UINT64_MAX);
}
