/*
 * A cipher context, for every kind of name, and the life of its messages.
 *
 * A message can begin when there is a key and `blocked` is ETS_R_NONE. However it ends, it sets
 * `blocked`, and only a new IV (for -ONETIME, a new key) clears that again. So no nonce is used
 * twice unless the caller gives it twice.
 */
#ifndef ETS_CONTEXT_H
#define ETS_CONTEXT_H

#include "ad_buffer.h"
#include "ciphers.h"
#include "instance.h"
#include "legacy/holders.h"

typedef enum {
    ETS_STAGE_IDLE, /* no message has begun */
    ETS_STAGE_AD,
    ETS_STAGE_DATA /* `core` holds a message */
} ets_stage;

typedef struct {
    uint8_t bytes[ETS_MAX_TAG_LEN];
    size_t len; /* 0 for none */
} ets_tag;

enum {
    ETS_MAX_PIPES = 32 /* libcrypto's limit */
};

/* The messages of a pipeline. Their contexts are kept for the next one. */
typedef struct {
    size_t count; /* in use */
    struct ets_context *contexts[ETS_MAX_PIPES];
    uint8_t verdicts[ETS_MAX_PIPES]; /* 1 once that pipe's final has succeeded */
} ets_pipes;

typedef struct ets_context {
    const ets_provider *provider;
    const ets_row *row;
    ets_holding holding;
    ets_pipes *pipes; /* NULL until the first pipeline */

    /* From here on, a copy of the context is the same. */
    bool decrypt;
    bool has_key;
    bool has_nonce;
    bool is_self_test; /* of `ets-store check`, which leaves no trace in the store */
    ets_stage stage;
    ets_reason blocked;

    /* A refused key or IV length leaves 0 here until a valid one is set. */
    size_t key_len;
    size_t nonce_len;
    uint8_t key[ETS_MAX_KEY_LEN];
    uint8_t nonce[ETS_MAX_NONCE_LEN];

    size_t declared_tag_len; /* 0 if none was */
    size_t fixed_tag_len;    /* of the latest message, if its ciphertext depends on it; else 0 */
    ets_tag expected;        /* for -FILE names, the last bytes seen */
    ets_tag produced;        /* at its longest, from final until the next message */

    /* From here on, a new context is not zeroed: clearing kilobytes would slow short messages. */
    ets_ad_buffer ad;
    ets_ctx core;
} ets_context;

/* Raises `reason` with the cipher's name. Its value is 0. */
#define ETS_REFUSE(ctx, reason) ETS_RAISE(&(ctx)->provider->errors, reason, "%s", (ctx)->row->name)

/* The same, and fails the message. */
#define ETS_FAIL(ctx, reason) (ets_context_fail(ctx, reason, __FILE__, __LINE__, __func__), 0)
__attribute__((cold)) void ets_context_fail(ets_context *ctx, ets_reason reason, const char *file,
                                            int line, const char *function);

ets_context *ets_context_new(const ets_provider *provider, const ets_row *row);
OSSL_FUNC_cipher_freectx_fn ets_context_free;
OSSL_FUNC_cipher_dupctx_fn ets_context_dup;

void ets_context_drop_key(ets_context *ctx);

static inline size_t ets_pipe_count(const ets_context *ctx)
{
    return ctx->pipes != NULL ? ctx->pipes->count : 0;
}

/* Ends every message of the pipeline, if there is one. */
void ets_context_close_pipes(ets_context *ctx);

/* Ends the message, begun or not, with its AD and expected tag. `why` then blocks further data. */
void ets_context_end(ets_context *ctx, ets_reason why);

/* Ends the message only if it has begun. */
static inline void ets_context_abandon(ets_context *ctx)
{
    if (ctx->stage != ETS_STAGE_IDLE)
        ets_context_end(ctx, ETS_R_MESSAGE_ENDED);
}

/* Why no AD, data or final can be taken now, or ETS_R_NONE. */
static inline ets_reason ets_context_obstacle(const ets_context *ctx)
{
    return ctx->has_key || ctx->blocked == ETS_R_ONETIME_KEY_SPENT ? ctx->blocked : ETS_R_NO_KEY;
}

/* The one tag length that the message under way, or just encrypted, can have; or 0. */
static inline size_t ets_context_fixed_tag_len(const ets_context *ctx)
{
    return ctx->stage == ETS_STAGE_DATA || ctx->produced.len != 0 ? ctx->fixed_tag_len : 0;
}

/* The tag length now in force. */
static inline size_t ets_context_tag_len(const ets_context *ctx)
{
    if (ets_context_fixed_tag_len(ctx) != 0)
        return ctx->fixed_tag_len;
    if (ctx->decrypt && ctx->expected.len != 0)
        return ctx->expected.len;
    return ctx->declared_tag_len != 0 ? ctx->declared_tag_len : ETS_TAG_LEN;
}

#endif
