#include "common/pages.h"

#include <stdlib.h>
#include <sys/mman.h>

/* calloc refuses more than the machine has. Below this it serves, and sanitizers watch its ends. */
enum { MOST_FROM_HEAP = 256 << 20 };

void *cs_pages_reserve(cs_pages *pages, uint64_t bytes)
{
    *pages = (cs_pages){NULL, 0};
    if (bytes <= MOST_FROM_HEAP)
        return pages->start = calloc((size_t)bytes, 1);
    if (bytes > SIZE_MAX / 2)
        return NULL;
    void *start = mmap(NULL, (size_t)bytes, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (start != MAP_FAILED)
        *pages = (cs_pages){start, (size_t)bytes};
    return pages->start;
}

void cs_pages_release(cs_pages *pages)
{
    if (pages->mapped)
        munmap(pages->start, pages->mapped);
    else
        free(pages->start);
}
