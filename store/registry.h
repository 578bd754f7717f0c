/* The stores of this process. */
#ifndef ETS_STORE_REGISTRY_H
#define ETS_STORE_REGISTRY_H

#include "group_commit.h"

struct ets_store {
    ets_settings settings;
    ets_channels channels;
    size_t references;
    struct ets_store *next;
};

/* The store with these settings, retained. NULL for want of memory. */
struct ets_store *ets_registry_share(const ets_settings *settings);

void ets_registry_retain(struct ets_store *store);

/* The last release closes its connections, and frees it. */
void ets_registry_release(struct ets_store *store);

/* The rest follow by `next`. It needs the lock of group_commit.h. */
struct ets_store *ets_registry_first(void);

#endif
