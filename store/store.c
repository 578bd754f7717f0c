/* The calls of an app, as requests to its store. */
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

ets_store *ets_store_acquire_trial(const ets_store *store)
{
    ets_settings settings;
    memcpy(&settings, &store->settings, sizeof settings);
    settings.is_trial = true;
    settings.learn = false;
    ets_store *trial = ets_registry_share(&settings);
    ets_store_wipe(&settings, sizeof settings);
    return trial;
}

void ets_store_disconnect(ets_store *store)
{
    if (store == NULL)
        return;
    int cancel_state = ets_turns_lock();
    ets_turns_disconnect(&store->turns);
    ets_turns_unlock(cancel_state);
}

ets_store_description ets_store_describe(const ets_store *store)
{
    if (store == NULL)
        return (ets_store_description){"off", "", false, false};
    const ets_settings *s = &store->settings;
    return (ets_store_description){s->kind->name, s->shown, s->learn, s->lifetime != 0};
}

static ets_call begin_call(const ets_store *store, ets_store_error *error)
{
    return (ets_call){ets_deadline_in(store->settings.timeout), error};
}

bool ets_store_keep(ets_store *store, const ets_store_tag *tags, size_t count,
                    ets_store_error *error)
{
    return count == 0 ||
           ets_turns_submit(&store->turns, (ets_request){ETS_KEEP, tags, count, NULL, NULL},
                            begin_call(store, error));
}

/* The verdicts stand, whether or not this works. */
static void follow_up(ets_store *store, ets_request checked, size_t unknown, ets_call call)
{
    if (!store->settings.is_trial && unknown > 0)
        (void)ets_turns_submit(&store->turns, (ets_request){ETS_COUNT, NULL, unknown, NULL, NULL},
                               call);
    if (!store->settings.is_trial || checked.action != ETS_FIND)
        return;
    for (size_t i = 0; i < checked.count; i++) {
        bool found = false;
        if (checked.known[i])
            (void)ets_turns_submit(
                &store->turns, (ets_request){ETS_FORGET, &checked.tags[i], 1, &found, NULL}, call);
    }
}

bool ets_store_check(ets_store *store, const ets_store_tag *tags, bool *known, size_t count,
                     ets_store_error *error)
{
    const ets_settings *settings = &store->settings;
    ets_call call = begin_call(store, error);
    ets_request request = {settings->forget == ETS_NEVER ? ETS_FIND : ETS_FORGET, tags, count,
                           known, NULL};
    bool ok = count == 0 || ets_turns_submit(&store->turns, request, call);
    size_t unknown = 0;
    for (size_t i = 0; ok && i < count; i++)
        unknown += !known[i];
    if (ok && !settings->learn) {
        follow_up(store, request, unknown, call);
        return true;
    }
    request.action = ETS_KEEP;
    ok = ok && (unknown == 0 || ets_turns_submit(&store->turns, request, call));
    for (size_t i = 0; i < count; i++)
        known[i] = ok;
    return ok;
}
