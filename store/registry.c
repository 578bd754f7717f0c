#include "registry.h"
#include "base/text.h"
#include "settings.h"

#include <stdlib.h>
#include <string.h>

static struct ets_store *stores;

struct ets_store *ets_registry_first(void)
{
    return stores;
}

static struct ets_store *add(const ets_settings *settings)
{
    struct ets_store *store = calloc(1, sizeof *store);
    if (store == NULL)
        return NULL;
    memcpy(&store->settings, settings, sizeof *settings);
    ets_channels_start(&store->channels, &store->settings);
    store->next = stores;
    stores = store;
    return store;
}

struct ets_store *ets_registry_share(const ets_settings *settings)
{
    int cancel_state = ets_lock_stores();
    struct ets_store *store = stores;
    while (store != NULL && !ets_settings_equal(&store->settings, settings))
        store = store->next;
    if (store == NULL)
        store = add(settings);
    if (store != NULL)
        store->references++;
    ets_unlock_stores(cancel_state);
    return store;
}

void ets_registry_retain(struct ets_store *store)
{
    int cancel_state = ets_lock_stores();
    store->references++;
    ets_unlock_stores(cancel_state);
}

void ets_registry_release(struct ets_store *store)
{
    int cancel_state = ets_lock_stores();
    if (--store->references == 0) {
        struct ets_store **link = &stores;
        while (*link != store)
            link = &(*link)->next;
        *link = store->next;
        ets_channels_disconnect(&store->channels);
        ets_store_wipe(store, sizeof *store);
        free(store);
    }
    ets_unlock_stores(cancel_state);
}
