/* libFuzzer: any bytes as a switch's configuration, then as packets, pauses, slots and faults. */
#include "tests/switch_checks.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    check_switch(bytes, size);
    return 0;
}
