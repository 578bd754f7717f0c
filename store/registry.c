#include "registry.h"
#include "base/text.h"
#include "settings.h"

#include <stdlib.h>
#include <string.h>

static ets_store *stores;

ets_store *ets_registry_first(void)
{
    return stores;
}

static ets_store *add(const ets_settings *settings)
{
    ets_store *store = calloc(1, sizeof *store);
    if (store == NULL)
        return NULL;
    memcpy(&store->settings, settings, sizeof *settings);
    ets_turns_start(&store->turns, &store->settings);
    store->next = stores;
    stores = store;
    return store;
}

ets_store *ets_registry_share(const ets_settings *settings)
{
    int cancel_state = ets_turns_lock();
    ets_store *store = stores;
    while (store != NULL && !ets_settings_equal(&store->settings, settings))
        store = store->next;
    if (store == NULL)
        store = add(settings);
    if (store != NULL)
        store->references++;
    ets_turns_unlock(cancel_state);
    return store;
}

void ets_store_retain(ets_store *store)
{
    if (store == NULL)
        return;
    int cancel_state = ets_turns_lock();
    store->references++;
    ets_turns_unlock(cancel_state);
}

void ets_store_release(ets_store *store)
{
    if (store == NULL)
        return;
    int cancel_state = ets_turns_lock();
    if (--store->references == 0) {
        ets_store **link = &stores;
        while (*link != store)
            link = &(*link)->next;
        *link = store->next;
        ets_turns_disconnect(&store->turns);
        ets_store_wipe(store, sizeof *store);
        free(store);
    }
    ets_turns_unlock(cancel_state);
}
