#include "file.h"
#include "aead.h"

#include <string.h>

_Static_assert(ETS_MAX_TAG_LEN >= 2 * ETS_FILE_TAG_LEN, "room for old and new waiting bytes");

/*
 * The last 16 bytes seen may be the tag, so they wait in ctx->expected, and the output is those
 * that waited before, then the start of `in`. It is never longer than `in`, but it is shifted
 * against it.
 */
static int decrypt_held_back(ets_context *ctx, uint8_t *out, size_t *outl, size_t outsize,
                             const uint8_t *in, size_t inl)
{
    ets_tag *held = &ctx->expected;
    size_t room = ETS_FILE_TAG_LEN - held->len;
    size_t released = inl > room ? inl - room : 0;
    size_t from_held = released < held->len ? released : held->len;
    size_t from_in = released - from_held;
    ets_reason obstacle = ets_context_obstacle(ctx);
    if (obstacle != ETS_R_NONE)
        return ETS_FAIL(ctx, obstacle);
    if (outsize < released)
        return ETS_FAIL(ctx, ETS_R_OUTPUT_TOO_SMALL);

    /* The end of `in` joins the queue first, since output may overwrite it. */
    uint8_t *queue = held->bytes;
    memcpy(queue + held->len, in + from_in, inl - from_in);

    /* If the buffers overlap, move the input to where its output goes, and work in place. */
    uintptr_t distance = (uintptr_t)out - (uintptr_t)in;
    if (from_in > 0 && (distance < inl || 0 - distance < released))
        in = memmove(out + from_held, in, from_in);
    if (!ets_aead_data(ctx, out, queue, from_held) ||
        !ets_aead_data(ctx, out + from_held, in, from_in))
        return 0;
    held->len += inl - released;
    memmove(queue, queue + from_held, held->len);
    *outl = released;
    return 1;
}

int ets_file_update(void *cctx, unsigned char *out, size_t *outl, size_t outsize,
                    const unsigned char *in, size_t inl)
{
    ets_context *ctx = cctx;
    *outl = 0;
    if (inl > 0 && out == NULL)
        return ETS_FAIL(ctx, ETS_R_FILE_NOT_AEAD);
    if (ctx->decrypt && inl > 0 && in != NULL)
        return decrypt_held_back(ctx, out, outl, outsize, in, inl);
    return ets_aead_update(ctx, out, outl, outsize, in, inl);
}

int ets_file_final(void *cctx, unsigned char *out, size_t *outl, size_t outsize)
{
    ets_context *ctx = cctx;
    *outl = 0;
    if (ets_context_obstacle(ctx) == ETS_R_NONE) {
        if (ctx->decrypt && ctx->expected.len < ETS_FILE_TAG_LEN)
            return ETS_FAIL(ctx, ETS_R_TRUNCATED);
        if (!ctx->decrypt && (out == NULL || outsize < ETS_FILE_TAG_LEN))
            return ETS_FAIL(ctx, ETS_R_OUTPUT_TOO_SMALL);
    }
    if (!ets_aead_final(ctx, NULL, outl, 0))
        return 0;
    if (!ctx->decrypt && out != NULL) {
        memcpy(out, ctx->produced.bytes, ETS_FILE_TAG_LEN);
        *outl = ETS_FILE_TAG_LEN;
    }
    return 1;
}

int ets_file_cipher(void *cctx, unsigned char *out, size_t *outl, size_t outsize,
                    const unsigned char *in, size_t inl)
{
    return in == NULL ? ets_file_final(cctx, out, outl, outsize)
                      : ets_file_update(cctx, out, outl, outsize, in, inl);
}
