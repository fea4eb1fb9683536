#include "tests/capture_checks.h"

enum { BATCHES = 3 };

/* Synthetic frames, some moved to other interfaces, cut short or left without a time. */
static output varied_capture(uint32_t size, summary *expected)
{
    cs_synthesizer *synthesizer;
    CHECK(cs_synthesizer_create(size, size, &synthesizer) == CS_OK);
    output out = start_output();
    for (uint16_t number = 0; number < BATCHES; number++) {
        columns rows;
        cs_batch batch = batch_over(&rows, malloc(ROOM * size), ROOM * size);
        CHECK(batch.data && cs_synthesize(synthesizer, &batch, ROOM) == ROOM * size);
        rows.link_types[1] = rows.link_types[2] = 100 + number;
        rows.times_ns[2] = CS_NO_TIME;
        rows.ticks[2] = 0;
        rows.lengths[2] = rows.lengths[3] = 7 * number + 1;
        rows.epochs[4] = -1;
        rows.times_ns[4] -= 1000000000;
        summarise(&batch, expected);
        append_output(&out, &batch);
        for (size_t length = 0; !number && length <= size; length++)
            parse_as_every_link_type(batch.data, length);
        free(batch.data);
    }
    cs_synthesizer_destroy(synthesizer);
    return out;
}

static void written_packets_read_back_the_same(void)
{
    for (uint32_t size = CS_MIN_FRAME_BYTES; size < CS_MIN_FRAME_BYTES + 17; size++) {
        summary expected = {0};
        output out = varied_capture(size, &expected);
        summary found = check_capture(out.bytes, out.size);
        CHECK(found.packets == BATCHES * ROOM && found.digest == expected.digest);
        free_output(&out);
    }
}

static void cut_and_damaged_captures_stay_in_bounds(void)
{
    output out = varied_capture(45, &(summary){0});
    uint64_t packets = 0, faults = 0;
    for (size_t size = 0; size < out.size; size++) {
        summary found = check_capture(out.bytes, size);
        CHECK(!found.fault && found.packets >= packets);
        packets = found.packets;
    }
    CHECK(packets == BATCHES * ROOM - 1);
    cs_random random = {1};
    for (size_t at = 0; at < out.size; at++) {
        uint8_t flip = (uint8_t)(1 << cs_random_below(&random, 8));
        out.bytes[at] ^= flip;
        faults += check_capture(out.bytes, out.size).fault != CS_CAPTURE_OK;
        out.bytes[at] ^= flip;
    }
    CHECK(faults > 0);
    check_clock(out.bytes, out.size);
    free_output(&out);
}

static void full_load_sends_a_cell_per_source_and_slot(cs_arrivals arrivals)
{
    cs_workload workload = {.arrivals = arrivals, .ports = 3, .sources = 3, .cell_bytes = 64,
                            .fan_in = 1, .load = 1, .burst = 2, .slot_numerator = 1};
    cs_scheduler *scheduler;
    CHECK(cs_scheduler_create(&workload, &scheduler) == CS_OK);
    columns rows = {0};
    cs_batch batch = batch_over(&rows, NULL, 0);
    batch.count = ROOM;
    uint32_t ports[ROOM];
    uint64_t slots[ROOM];
    cs_schedule_columns schedule = {.slots = slots, .ports = ports};
    for (uint64_t sent = 0; sent < 100;) {
        CHECK(cs_schedule(scheduler, &batch, NULL, &schedule) == CS_OK);
        for (size_t packet = 0; packet < ROOM; packet++, sent++)
            CHECK(ports[packet] < 3 && slots[packet] == sent / 3);
    }
    rows.lengths[0] = 1;
    CHECK(cs_schedule(scheduler, &batch, NULL, &schedule) == CS_ERR_ARGUMENT);
    cs_scheduler_destroy(scheduler);
}

int main(void)
{
    written_packets_read_back_the_same();
    cut_and_damaged_captures_stay_in_bounds();
    full_load_sends_a_cell_per_source_and_slot(CS_ARRIVALS_BERNOULLI);
    full_load_sends_a_cell_per_source_and_slot(CS_ARRIVALS_BURSTS);
    return 0;
}
