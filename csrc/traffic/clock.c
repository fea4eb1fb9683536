/* Takes the steps out of a capture's clock, and leaves idle gaps and slight reordering in.
 *
 * A time is judged only by the CS_CLOCK_LOOKAHEAD packets after it, so it does not matter where
 * batches are cut. Compared with the latest so far, a time is:
 * - stray, if it jumps by over a second and those packets return; or if it is ahead by less, alone
 *   or by over a millisecond with a few others, and ENOUGH_WITNESSES then go on from before.
 *   Stray packets count as one step and arrive with the one before. The others keep their times.
 * - a step, if it goes back by over a second or ahead by over a year; if it goes back by less and
 *   all those packets stay behind, in order or by over a millisecond; or if it starts a file no
 *   later than the file before started. The pace goes on from there.
 * - otherwise trusted: reordering if it goes back, and an idle gap if it goes ahead.
 */
#include "traffic/packets.h"

#define MILLISECOND UINT64_C(1000000)
#define SECOND (1000 * MILLISECOND)
#define YEAR (365 * 86400 * SECOND)

enum { ENOUGH_WITNESSES = 16 };

typedef struct {
    const int64_t *times;
    size_t count;
} upcoming;

CS_INLINE uint64_t apart(int64_t one, int64_t other)
{
    return one > other ? (uint64_t)one - (uint64_t)other : (uint64_t)other - (uint64_t)one;
}

/* Whether the clock, having jumped from `from` to `to`, jumps most of the way back. */
static bool jumps_back(int64_t from, int64_t to, upcoming next)
{
    uint64_t half = apart(from, to) / 2;
    for (size_t at = 0; at < next.count; at++) {
        int64_t time = next.times[at];
        if (time == CS_NO_TIME)
            continue;
        if (apart(time, from) < half)
            return apart(time, to) > half;
        to = time;
    }
    return false;
}

/* Whether the clock stays below `mark` for longer than reordering would explain. */
static bool stays_behind(int64_t mark, uint64_t distance, upcoming next)
{
    size_t witnesses = 0;
    bool in_order = true;
    int64_t previous = CS_NO_TIME;
    for (size_t at = 0; at < next.count; at++) {
        int64_t time = next.times[at];
        if (time >= mark)
            return false;
        if (time == CS_NO_TIME)
            continue;
        in_order &= time >= previous;
        previous = time;
        witnesses++;
    }
    return witnesses >= ENOUGH_WITNESSES && (in_order || distance > MILLISECOND);
}

/* Passes over the packets that are as far ahead as `mark`: several may be stray together. */
static upcoming after_those_ahead(int64_t mark, upcoming next)
{
    while (next.count && *next.times >= mark)
        next = (upcoming){next.times + 1, next.count - 1};
    return next;
}

typedef enum { TRUSTED, STRAY, STEP } verdict;

static verdict judge(const cs_clock *clock, int64_t time, upcoming next)
{
    uint64_t distance = apart(time, clock->latest);
    bool back = time < clock->latest;
    if (clock->new_file && distance && time <= clock->file_start)
        return STEP;
    if (distance > SECOND) {
        if (jumps_back(clock->latest, time, next))
            return STRAY;
        return back || distance > YEAR ? STEP : TRUSTED;
    }
    upcoming witnesses = !back && distance > MILLISECOND ? after_those_ahead(time, next) : next;
    if (!stays_behind(back ? clock->latest : time, distance, witnesses))
        return TRUSTED;
    return back ? STEP : jumps_back(clock->latest, time, next) ? STRAY : TRUSTED;
}

static void observe(cs_clock *clock, int64_t time, upcoming next)
{
    verdict found = clock->running ? judge(clock, time, next) : TRUSTED;
    if (!clock->running || clock->new_file)
        clock->file_start = time;
    if (!clock->running || found == STEP)
        clock->latest = time;
    clock->steps += found == STEP || (found == STRAY && !clock->astray);
    clock->astray = found == STRAY;
    clock->running = true;
    clock->new_file = false;
    if (found == TRUSTED && time > clock->latest) {
        uint64_t gap = apart(time, clock->latest), room = INT64_MAX - clock->elapsed;
        clock->elapsed += gap < room ? gap : room;
        clock->latest = time;
    }
}

void cs_steady_times(cs_clock *clock, int64_t *times, size_t count, size_t following)
{
    cs_clock now = *clock; /* a copy cannot overlap the times, so it stays in registers */
    for (size_t packet = 0; packet < count; packet++) {
        size_t left = count + following - packet - 1;
        upcoming next = {times + packet + 1, left < CS_CLOCK_LOOKAHEAD ? left : CS_CLOCK_LOOKAHEAD};
        if (times[packet] != CS_NO_TIME)
            observe(&now, times[packet], next);
        times[packet] = (int64_t)now.elapsed;
    }
    *clock = now;
}
