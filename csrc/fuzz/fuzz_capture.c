/* libFuzzer: any bytes as a capture, a frame and times. tests/fuzz/fuzz_capture.py saves seeds. */
#include "tests/capture_checks.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    check_capture(bytes, size);
    parse_as_every_link_type(bytes, size);
    check_clock(bytes, size);
    return 0;
}
