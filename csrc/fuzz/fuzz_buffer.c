/* libFuzzer: any bytes as a buffer's configuration, then as writes, requests, slots and faults. */
#include "tests/buffer_checks.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    check_buffer(bytes, size);
    return 0;
}
