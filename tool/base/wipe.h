#ifndef TOOL_WIPE_H
#define TOOL_WIPE_H

#include <string.h>

/* A memset to zero that the compiler cannot drop, at memset's speed. */
static inline void wipe(void *bytes, size_t len)
{
    memset(bytes, 0, len);
    __asm__ volatile("" : : "r"(bytes) : "memory");
}

#endif
