/* For a build with no back end: the settings refuse every store, so there is none to use. */
#include "base/text.h"
#include "settings.h"
#include "store.h"

ets_store_status ets_store_acquire(ets_store **store, const ets_store_options *options,
                                   ets_store_error *error)
{
    ets_settings settings;
    bool ok = ets_settings_parse(&settings, options, error);
    ets_store_wipe(&settings, sizeof settings);
    *store = NULL;
    return ok ? ETS_STORE_OK : ETS_STORE_BAD_SETTING;
}

ets_store *ets_store_acquire_for_self_test(const ets_store *store)
{
    (void)store;
    return NULL;
}

void ets_store_retain(ets_store *store)
{
    (void)store;
}

void ets_store_release(ets_store *store)
{
    (void)store;
}

void ets_store_disconnect(ets_store *store)
{
    (void)store;
}

ets_store_description ets_store_describe(const ets_store *store)
{
    (void)store;
    return (ets_store_description){"off", "", false, false};
}

bool ets_store_is_same(const ets_store *a, const ets_store *b)
{
    (void)a;
    (void)b;
    return false;
}

bool ets_store_keep(ets_store *store, const ets_store_tag *tags, size_t count,
                    ets_store_error *error)
{
    (void)store;
    (void)tags;
    (void)count;
    ets_store_explain(error, "this build has no back end");
    return false;
}

bool ets_store_check(ets_store *store, const ets_store_tag *tags, bool *known, size_t count,
                     ets_store_error *error)
{
    for (size_t i = 0; i < count; i++)
        known[i] = false;
    return ets_store_keep(store, tags, count, error);
}
