/* The last step of final when there is a tag store. */
#ifndef ETS_KEPT_TAGS_H
#define ETS_KEPT_TAGS_H

#include "context.h"

#include <stdatomic.h>

/* The store that covers this context's name now, or NULL. */
static inline ets_store *ets_store_of(const ets_context *ctx)
{
    if (ctx->row->store != NULL)
        return ctx->row->store;
    ets_store *store = atomic_load_explicit(ctx->provider->store, memory_order_acquire);
    return store != NULL && ctx->row->kind != ETS_KIND_ONETIME ? store : NULL;
}

/*
 * For up to ETS_MAX_PIPES messages of one direction that the core has ended well: keeps their long
 * tags, or looks them up, and wipes them. Each that is not `accepted` has its error raised, and no
 * tag to read.
 */
void ets_consult_store(ets_store *store, ets_context *const *messages, ets_store_tag *tags,
                       bool *accepted, size_t count);

#endif
