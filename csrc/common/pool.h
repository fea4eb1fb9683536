/* Objects that live in arrays and link to each other by position. */
#ifndef CS_POOL_H
#define CS_POOL_H

#include <stdint.h>
#include <stdlib.h>

#define CS_NONE UINT32_MAX
#define CS_ALLOCATE(pointer, count) ((pointer) = calloc(count, sizeof *(pointer)))

#endif
