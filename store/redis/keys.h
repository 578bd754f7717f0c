/* The stored format; see docs/reference/formats.md. */
#ifndef ETS_REDIS_KEYS_H
#define ETS_REDIS_KEYS_H

#include "base/text.h"
#include "types.h"

#include <inttypes.h>
#include <stdio.h>

#define ETS_TAG_PREFIX  "ets:v1:tag:"
#define ETS_REFUSED_KEY "ets:v1:refused"
#define ETS_MARKER_KEY  "ets:v1:store"

#define ETS_NO_MARKER                                                                              \
    "there is no tag store there, as the key " ETS_MARKER_KEY " is missing: check the server and " \
    "database" ETS_RESTORE_OR_INIT

typedef struct {
    char text[sizeof ETS_TAG_PREFIX + 2 * ETS_STORE_TAG_LEN];
} ets_word;

static inline ets_word ets_key_for(const ets_store_tag *tag)
{
    ets_word key = {ETS_TAG_PREFIX};
    ets_write_hex(key.text + sizeof ETS_TAG_PREFIX - 1, tag->bytes, sizeof tag->bytes);
    return key;
}

static inline ets_word ets_decimal(int64_t number)
{
    ets_word digits;
    (void)snprintf(digits.text, sizeof digits.text, "%" PRId64, number);
    return digits;
}

#endif
