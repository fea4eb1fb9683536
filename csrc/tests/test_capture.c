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
                            .fan_in = 1, .load = 1, .burst = 2, .slot_length = {1, 1}};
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

enum { PORTS = 4, FRAME_ROOM = 4096 };

/* Returns the copies that the rows before the first bad one gave. */
static size_t read_table(const char *text, size_t length, bool counts_slots)
{
    static uint8_t data[FRAME_ROOM];
    cs_table_format format = {{0, 1, 2, 3, 4}, 5, counts_slots, 0.75, PORTS, 2, 1};
    cs_table *table;
    CHECK(cs_table_create(&format, &table) == CS_OK);
    char *exact = (char *)exact_copy((const uint8_t *)text, length);
    cs_lines lines = {.text = exact, .length = length};
    CHECK(cs_table_read(table, &lines) == (lines.fault != CS_TABLE_OK));
    size_t copies = 0;
    for (int64_t latest = 0;;) {
        columns rows;
        int64_t times[ROOM];
        uint8_t classes[ROOM];
        uint32_t first_copy[ROOM + 1], ports[ROOM + CS_MAX_PORTS];
        cs_batch batch = batch_over(&rows, data, sizeof data);
        cs_table_take(table, &batch, ROOM, times, &(cs_schedule_columns){NULL, classes, first_copy, ports});
        if (!batch.count)
            break;
        for (size_t packet = 0; packet < batch.count; latest = times[packet++])
            CHECK(cs_frame_in_bounds(&batch, packet) && times[packet] >= latest && classes[packet] < 2);
        for (uint32_t copy = 0; copy < first_copy[batch.count]; copy++, copies++)
            CHECK(ports[copy] < PORTS);
    }
    free(exact);
    cs_table_destroy(table);
    return copies;
}

static void cut_and_damaged_tables_stay_in_bounds(void)
{
    char text[] = "0\t1\t64\t0\ta\n0\t2\t64.0\t0\ta\n\n9.2e17\t3\t+1E3\t1\n";
    size_t length = sizeof text - 1;
    CHECK(read_table(text, length, true) == 3 && read_table(text, length, false) == 2);
    for (size_t at = 0; at < length; at++) {
        char was = text[at];
        CHECK(read_table(text, at, at % 2) <= 3);
        for (const char *other = "9.e-\t\n"; *other; other++) {
            text[at] = *other;
            CHECK(read_table(text, length, at % 2) <= 3);
        }
        text[at] = was;
    }
}

static void a_tick_is_spread_over_the_batches_that_it_spans(void)
{
    enum { PARTS = 5 };
    cs_ticks ticks = {.slot_ns = 1};
    cs_times times[PARTS];
    columns rows = {0};
    cs_batch batch = batch_over(&rows, NULL, 0);
    batch.count = 1;
    rows.resolutions[0] = CS_NANOSECONDS;
    for (int at = 0; at < PARTS; at++) {
        int64_t time = at < PARTS - 1 ? 0 : 1000;
        rows.times_ns[0] = 7000 + time;
        int64_t *exact = (int64_t *)exact_copy((const uint8_t *)&time, sizeof time);
        times[at] = (cs_times){exact, 1, at ? &times[at - 1] : NULL};
        cs_spread_ticks(&ticks, &batch, &times[at]);
    }
    cs_end_tick(&ticks, &times[PARTS - 1]);
    for (int at = 0; at < PARTS; at++) {
        CHECK(*times[at].ns == 250 * at);
        free(times[at].ns);
    }
}

int main(void)
{
    written_packets_read_back_the_same();
    cut_and_damaged_captures_stay_in_bounds();
    full_load_sends_a_cell_per_source_and_slot(CS_ARRIVALS_BERNOULLI);
    full_load_sends_a_cell_per_source_and_slot(CS_ARRIVALS_BURSTS);
    cut_and_damaged_tables_stay_in_bounds();
    a_tick_is_spread_over_the_batches_that_it_spans();
    return 0;
}
