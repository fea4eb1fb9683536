/* Store packets, lose a unit, and read them all back.
 *
 *     cc buffer.c $(pkg-config --cflags --libs codedswitch) -o buffer
 */
#include <codedswitch.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum { PACKETS = 24 };

static void check(cs_status status)
{
    if (status != CS_OK) {
        fprintf(stderr, "%s\n", cs_status_message(status));
        exit(EXIT_FAILURE);
    }
}

static void drain(cs_buffer *buffer)
{
    while (!cs_buffer_idle(buffer)) {
        const cs_delivery *delivery;
        size_t count;
        check(cs_buffer_step(buffer, &delivery, &count));
        for (; count; count--, delivery++) {
            check(delivery->status);
            printf("tag %" PRIu64 " after %" PRIu64 " slots: %.*s\n", delivery->tag,
                   delivery->latency, (int)delivery->length, (const char *)delivery->payload);
        }
    }
}

int main(void)
{
    cs_buffer_config config = cs_buffer_defaults();
    config.units = 12;
    config.n = 4;
    config.k = 2;
    config.seed = 7;
    cs_buffer *buffer;
    check(cs_buffer_create(&config, &buffer));

    cs_handle handles[PACKETS];
    for (int number = 0; number < PACKETS; number++) {
        char text[32];
        int length = snprintf(text, sizeof text, "packet number %d", number);
        check(cs_buffer_write(buffer, (const uint8_t *)text, (size_t)length, &handles[number]));
    }
    drain(buffer);

    check(cs_buffer_fail_unit(buffer, 3));
    for (uint64_t tag = 0; tag < PACKETS; tag++)
        check(cs_buffer_request(buffer, handles[tag], tag, false));
    drain(buffer);

    cs_buffer_destroy(buffer);
    return EXIT_SUCCESS;
}
