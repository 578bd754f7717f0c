/* Allocation that cannot fail: without memory, the tool cleans up and exits. */
#ifndef TOOL_MEMORY_H
#define TOOL_MEMORY_H

#include "report.h"

/* `pointer`, unless it is NULL. */
__attribute__((returns_nonnull)) void *allocated(void *pointer);

/* For the caller to free. */
PRINTF_LIKE(1) char *formatted(const char *format, ...);

#endif
