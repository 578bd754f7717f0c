/* The calls of an app, as requests to its store. */
#include "store.h"
#include "base/text.h"
#include "forks.h"
#include "registry.h"
#include "settings.h"

#include <string.h>

ets_store_status ets_store_acquire(ets_store **store, const ets_store_options *options,
                                   ets_store_error *error)
{
    ets_settings settings;
    ets_store_status status = ETS_STORE_OK;
    *store = NULL;
    if (!ets_settings_parse(&settings, options, error)) {
        status = ETS_STORE_BAD_SETTING;
    } else if (settings.kind != NULL) {
        *store = ets_watch_forks() ? ets_registry_share(&settings) : NULL;
        status = *store != NULL ? ETS_STORE_OK : ETS_STORE_NO_MEMORY;
    }
    if (status == ETS_STORE_NO_MEMORY)
        ets_store_explain(error, "out of memory");
    ets_store_wipe(&settings, sizeof settings);
    return status;
}

ets_store *ets_store_acquire_for_self_test(const ets_store *store)
{
    ets_settings settings;
    memcpy(&settings, &store->settings, sizeof settings);
    settings.is_self_test = true;
    settings.learn = false;
    ets_store *shared = ets_registry_share(&settings);
    ets_store_wipe(&settings, sizeof settings);
    return shared;
}

void ets_store_retain(ets_store *store)
{
    if (store != NULL)
        ets_registry_retain(store);
}

void ets_store_release(ets_store *store)
{
    if (store != NULL)
        ets_registry_release(store);
}

void ets_store_disconnect(ets_store *store)
{
    if (store == NULL)
        return;
    int cancel_state = ets_lock_stores();
    ets_channels_disconnect(&store->channels);
    ets_unlock_stores(cancel_state);
}

ets_store_description ets_store_describe(const ets_store *store)
{
    if (store == NULL)
        return (ets_store_description){"off", "", false, false};
    const ets_settings *s = &store->settings;
    return (ets_store_description){s->kind->name, s->shown, s->learn, s->lifetime != 0};
}

bool ets_store_is_same(const ets_store *a, const ets_store *b)
{
    return a != NULL && b != NULL && a->settings.kind == b->settings.kind &&
           (a == b || a->settings.kind->is_same(&a->settings, &b->settings));
}

static ets_call begin_call(const ets_store *store, ets_store_error *error)
{
    return (ets_call){ets_deadline_in(store->settings.timeout), error};
}

bool ets_store_keep(ets_store *store, const ets_store_tag *tags, size_t count,
                    ets_store_error *error)
{
    return count == 0 ||
           ets_channels_submit(&store->channels, (ets_request){ETS_KEEP, tags, count, NULL, NULL},
                               begin_call(store, error));
}

/* The verdicts stand, whether or not this works. */
static void follow_up(ets_store *store, ets_request checked, size_t unknown, ets_call call)
{
    if (!store->settings.is_self_test && unknown > 0)
        (void)ets_channels_submit(&store->channels,
                                  (ets_request){ETS_COUNT, NULL, unknown, NULL, NULL}, call);
    if (!store->settings.is_self_test || checked.action != ETS_FIND)
        return;
    for (size_t i = 0; i < checked.count; i++) {
        bool found = false;
        if (checked.known[i])
            (void)ets_channels_submit(&store->channels,
                                      (ets_request){ETS_FORGET, &checked.tags[i], 1, &found, NULL},
                                      call);
    }
}

bool ets_store_check(ets_store *store, const ets_store_tag *tags, bool *known, size_t count,
                     ets_store_error *error)
{
    const ets_settings *settings = &store->settings;
    ets_call call = begin_call(store, error);
    ets_request request = {settings->forget == ETS_NEVER ? ETS_FIND : ETS_FORGET, tags, count,
                           known, NULL};
    bool ok = count == 0 || ets_channels_submit(&store->channels, request, call);
    size_t unknown = 0;
    for (size_t i = 0; ok && i < count; i++)
        unknown += !known[i];
    if (ok && !settings->learn) {
        follow_up(store, request, unknown, call);
        return true;
    }
    request.action = ETS_KEEP;
    ok = ok && (unknown == 0 || ets_channels_submit(&store->channels, request, call));
    for (size_t i = 0; i < count; i++)
        known[i] = ok;
    return ok;
}
