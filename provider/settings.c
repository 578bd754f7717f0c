#include "settings.h"

#include <ets.h>
#include <openssl/crypto.h>
#include <openssl/params.h>

#include <stdio.h>
#include <stdlib.h>

bool ets_core_text(const OSSL_CORE_HANDLE *handle, OSSL_FUNC_core_get_params_fn *get,
                   const char *key, const char **value)
{
    OSSL_PARAM query[] = {OSSL_PARAM_utf8_ptr(key, (void *)value, 0), OSSL_PARAM_END};
    *value = NULL;
    return get != NULL && get(handle, query);
}

/*
 * When a provider named in a config fails to start, OpenSSL carries on and empties the error queue,
 * even with config_diagnostics. So a mistake in a setting also goes to standard error.
 */
bool ets_refuse_setting(const ets_errors *errors, const char *advice)
{
    (void)fprintf(stderr, "ets provider: %s\n", advice);
    return ETS_RAISE(errors, ETS_R_BAD_SETTING, "%s", advice);
}

static bool refuse_value(const ets_errors *errors, const char *name, const char *value,
                         const char *advice)
{
    char line[256];
    (void)snprintf(line, sizeof line, "%s = %.100s: %s", name, value, advice);
    return ets_refuse_setting(errors, line);
}

static bool select_kernels(const ets_errors *errors)
{
    const char *names = OPENSSL_issetugid() ? NULL : getenv("ETS_KERNELS");
    ets_status status = ets_select_kernels(names);
    return status == ETS_OK || refuse_value(errors, "ETS_KERNELS", names, ets_status_text(status));
}

static bool acquire_store(ets_store **store, const ets_errors *errors,
                          const ets_store_options *options)
{
    ets_store_error error;
    ets_store_status status = ets_store_acquire(store, options, &error);
    if (status == ETS_STORE_NO_MEMORY)
        return ETS_RAISE(errors, ETS_R_OUT_OF_MEMORY, "%s", error.text);
    return status == ETS_STORE_OK || ets_refuse_setting(errors, error.text);
}

bool ets_read_settings(ets_provider_settings *settings, const ets_errors *errors,
                       OSSL_FUNC_core_get_params_fn *get)
{
    ets_store_options store;
    const char *legacy_names = NULL;
    const char *misspelt = NULL;
    const struct {
        const char *key;
        const char **value;
    } lines[] = {{"legacy-names", &legacy_names},         {"tag-store", &store.location},
                 {"tag-store-lifetime", &store.lifetime}, {"tag-store-learn", &store.learn},
                 {"tag-store-sync", &store.sync},         {"tag_store", &misspelt}};
    *settings = (ets_provider_settings){false, NULL};
    for (size_t i = 0; i < sizeof lines / sizeof lines[0]; i++)
        if (!ets_core_text(errors->handle, get, lines[i].key, lines[i].value))
            return ETS_RAISE(errors, ETS_R_BAD_SETTING, "cannot read %s", lines[i].key);
    /* OpenSSL does not list a section's keys. This slip, in silence, would leave the store off. */
    if (misspelt != NULL)
        return ets_refuse_setting(errors, "tag_store: write tag-store");
    if (legacy_names != NULL && !ets_parse_yes_or_no(legacy_names, &settings->legacy_names))
        return refuse_value(errors, "legacy-names", legacy_names, "write yes or no");
    return select_kernels(errors) && acquire_store(&settings->store, errors, &store);
}
