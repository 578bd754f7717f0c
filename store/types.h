/* The values that pass from the store's callers down to its back ends, and back. */
#ifndef ETS_STORE_TYPES_H
#define ETS_STORE_TYPES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    ETS_STORE_TAG_LEN = 32
};

typedef struct {
    uint8_t bytes[ETS_STORE_TAG_LEN];
} ets_store_tag;

/* The texts are static, and each says what is wrong and what to do. */
typedef struct {
    const char *fragile; /* why its tags may not last; or NULL */
    const char *caution; /* a lesser risk, such as TLS that is not verified; or NULL */

    /* The rest are set only in full. */
    int64_t tags; /* the live ones */
    int64_t bytes;
    int64_t refused;
    int64_t last_refused; /* in milliseconds since 1970; 0 for never */
} ets_store_facts;

#endif
