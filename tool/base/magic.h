/* How sealed files start. */
#ifndef TOOL_MAGIC_H
#define TOOL_MAGIC_H

#include <stdbool.h>
#include <string.h>

#define OBJECT_MAGIC "EtSobj"
#define ENC_MAGIC    "Salted__"

/* As far as `len` bytes can tell. */
static inline bool is_sealed_start(const void *bytes, size_t len)
{
    return memcmp(bytes, OBJECT_MAGIC, len < 6 ? len : 6) == 0 ||
           memcmp(bytes, ENC_MAGIC, len < 8 ? len : 8) == 0;
}

#endif
