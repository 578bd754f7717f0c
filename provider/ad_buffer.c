#include "ad_buffer.h"

#include <openssl/crypto.h>

#include <string.h>

/* Sizes are powers of two, so growth takes linear time and stops exactly at the limit. */
static bool reserve(ets_ad_buffer *ad, size_t needed)
{
    size_t size = ad->heap != NULL ? ad->heap_size : sizeof ad->small;
    if (needed <= size)
        return true;
    while (size < needed)
        size *= 2;
    uint8_t *heap = OPENSSL_realloc(ad->heap, size);
    if (heap == NULL)
        return false;
    if (ad->heap == NULL)
        memcpy(heap, ad->small, ad->len);
    ad->heap = heap;
    ad->heap_size = size;
    return true;
}

ets_reason ets_ad_append(ets_ad_buffer *ad, const uint8_t *bytes, size_t len)
{
    if (len > ETS_MAX_AD_LEN - ad->len)
        return ETS_R_AD_TOO_LONG;
    if (!reserve(ad, ad->len + len))
        return ETS_R_OUT_OF_MEMORY;
    memcpy(ets_ad_bytes(ad) + ad->len, bytes, len);
    ad->len += len;
    return ETS_R_NONE;
}

bool ets_ad_copy(ets_ad_buffer *to, ets_ad_buffer *from)
{
    to->heap = NULL;
    to->len = 0;
    return ets_ad_append(to, ets_ad_bytes(from), from->len) == ETS_R_NONE;
}

void ets_ad_clear(ets_ad_buffer *ad)
{
    if (ad->heap != NULL)
        OPENSSL_free(ad->heap);
    ad->heap = NULL;
    ad->len = 0;
}
