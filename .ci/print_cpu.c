/* Prints the kernels that the library offers on this CPU, and how it computes checksums. */
#include <stdio.h>

#include "memory/checksum.h"

int main(void)
{
    for (size_t i = 0; cs_kernel_name(i); i++)
        printf("%s ", cs_kernel_name(i));
    cs_checksummer summer;
    cs_checksummer_init(&summer);
    puts(summer.hardware ? "crc32c" : "tables");
    return 0;
}
