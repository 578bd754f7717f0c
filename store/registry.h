/* The stores of this process. */
#ifndef ETS_STORE_REGISTRY_H
#define ETS_STORE_REGISTRY_H

#include "turns.h"

struct ets_store {
    ets_settings settings;
    ets_turns turns;
    size_t references;
    ets_store *next;
};

/* The store with these settings, retained. NULL for want of memory. */
ets_store *ets_registry_share(const ets_settings *settings);

/* The rest follow by `next`. It needs the lock of turns.h. */
ets_store *ets_registry_first(void);

#endif
