/* Overload a switch with two classes and multicast, lose a unit, and print what leaves.
 *
 *     cc switch.c $(pkg-config --cflags --libs codedswitch) -o switch
 */
#include <codedswitch.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum { PORTS = 4, CLASSES = 2, PACKETS = 60, PACKETS_PER_SLOT = 3 };

static void check(cs_status status)
{
    if (status != CS_OK) {
        fprintf(stderr, "%s\n", cs_status_message(status));
        exit(EXIT_FAILURE);
    }
}

/* Every fourth packet is urgent, and every fifth goes to three ports. */
static void offer(cs_switch *fabric, uint32_t number)
{
    static const uint32_t group[] = {0, 2, 3};
    char text[32];
    size_t length = (size_t)snprintf(text, sizeof text, "packet number %" PRIu32, number);
    const uint8_t *payload = (const uint8_t *)text;
    uint32_t traffic_class = number % 4 != 0;
    cs_status status =
        number % 5 ? cs_switch_enqueue(fabric, payload, length, number % 3, traffic_class, number)
                   : cs_switch_multicast(fabric, payload, length, group, 3, traffic_class, number,
                                         NULL);
    if (status == CS_ERR_FULL)
        printf("tag %" PRIu32 " refused\n", number);
    else
        check(status);
}

static void step(cs_switch *fabric)
{
    const cs_departure *departure;
    size_t count;
    check(cs_switch_step(fabric, &departure, &count));
    for (; count; count--, departure++) {
        check(departure->status);
        printf("tag %" PRIu64 " left port %" PRIu32 " after %" PRIu64 " slots: %.*s\n",
               departure->tag, departure->port, departure->latency, (int)departure->length,
               (const char *)departure->payload);
    }
}

int main(void)
{
    cs_buffer_config buffer = cs_buffer_defaults();
    buffer.units = 12;
    buffer.n = 3;
    buffer.k = 2;
    buffer.cell_bytes = 8;
    buffer.capacity = 32;
    buffer.seed = 7;
    cs_switch_config config = cs_switch_defaults();
    config.ports = PORTS;
    config.classes = CLASSES;
    config.read_ahead = 2;
    config.alpha = 1.0;
    cs_switch *fabric;
    check(cs_switch_create(&buffer, &config, &fabric));

    for (uint32_t number = 0; number < PACKETS; number++) {
        offer(fabric, number);
        if (number == PACKETS / 2)
            check(cs_switch_fail_unit(fabric, 3));
        if ((number + 1) % PACKETS_PER_SLOT == 0)
            step(fabric);
    }
    while (!cs_switch_idle(fabric))
        step(fabric);

    for (uint32_t traffic_class = 0; traffic_class < CLASSES; traffic_class++) {
        cs_queue_stats stats;
        check(cs_switch_get_queue_stats(fabric, CS_ALL, traffic_class, &stats));
        printf("class %" PRIu32 ": %" PRIu64 " offered, %" PRIu64 " delivered, %" PRIu64
               " dropped, %" PRIu64 " cells at the peak\n",
               traffic_class, stats.offered, stats.delivered, stats.dropped, stats.peak_cells);
    }
    cs_switch_destroy(fabric);
    return EXIT_SUCCESS;
}
