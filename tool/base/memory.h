/* Allocation that cannot fail: without memory, the tool cleans up and exits. */
#ifndef TOOL_MEMORY_H
#define TOOL_MEMORY_H

#include "report.h"

#include <stddef.h>

/* `pointer`, unless it is NULL. */
__attribute__((returns_nonnull)) void *allocated(void *pointer);

/* An array of `count` items, grown if need be to take one more. It starts as NULL. */
__attribute__((returns_nonnull)) void *with_room(void *items, size_t count, size_t *room,
                                                 size_t item_size);

/* For the caller to free. */
PRINTF_LIKE(1) char *formatted(const char *format, ...);

#endif
