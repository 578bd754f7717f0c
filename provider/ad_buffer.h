/*
 * A message's AD, kept until final because the core reads it beside the data. Short AD needs no
 * allocation. AD is public, so it is not wiped, which lets realloc grow it without a second copy.
 */
#ifndef ETS_AD_BUFFER_H
#define ETS_AD_BUFFER_H

#include "errors.h"

#include <stdbool.h>
#include <stdint.h>

#define ETS_MAX_AD_LEN ((size_t)256 << 20)

/* All zeros is an empty buffer. */
typedef struct {
    uint8_t *heap;
    size_t heap_size;
    size_t len;
    uint8_t small[256];
} ets_ad_buffer;

static inline uint8_t *ets_ad_bytes(ets_ad_buffer *ad)
{
    return ad->heap != NULL ? ad->heap : ad->small;
}

/* ETS_R_NONE, or why nothing was added. */
ets_reason ets_ad_append(ets_ad_buffer *ad, const uint8_t *bytes, size_t len);

/* Overwrites `to`. Without memory it is left empty, and the result is false. */
bool ets_ad_copy(ets_ad_buffer *to, ets_ad_buffer *from);

void ets_ad_clear(ets_ad_buffer *ad);

#endif
