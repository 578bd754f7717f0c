#include "settings.h"

#include <ets.h>
#include <openssl/crypto.h>
#include <openssl/params.h>

#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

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
static bool complain(const ets_errors *errors, const char *advice)
{
    (void)fprintf(stderr, "ets provider: %s\n", advice);
    return ETS_RAISE(errors, ETS_R_BAD_SETTING, "%s", advice);
}

static atomic_bool has_refused;

bool ets_refuse_setting(const ets_errors *errors, const char *format, ...)
{
    char text[512];
    ets_store_error line;
    va_list args;
    va_start(args, format);
    /* NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): it is, by the line above */
    bool formatted = vsnprintf(text, sizeof text, format, args) >= 0;
    va_end(args);
    ets_store_explain(&line, "%s", formatted ? text : format);
    has_refused = true;
    return complain(errors, line.text);
}

static bool select_kernels(const ets_errors *errors)
{
    ets_store_error line;
    const char *names = OPENSSL_issetugid() ? NULL : getenv("ETS_KERNELS");
    ets_status status = ets_select_kernels(names);
    if (status == ETS_OK)
        return true;
    ets_store_explain(&line, "ETS_KERNELS = %.100s: %s", names, ets_status_text(status));
    return complain(errors, line.text);
}

typedef struct {
    const ets_errors *errors;
    OSSL_FUNC_core_get_params_fn *get;
    bool failed; /* then its error is raised, and no other follows */
} section;

static const char *value_of(void *argument, const char *key)
{
    section *s = argument;
    const char *value = NULL;
    if (!s->failed && !ets_core_text(s->errors->handle, s->get, key, &value)) {
        (void)ETS_RAISE(s->errors, ETS_R_BAD_SETTING, "cannot read %s", key);
        s->failed = true;
    }
    return s->failed ? NULL : value;
}

static void refuse(void *argument, const char *advice)
{
    section *s = argument;
    if (!s->failed)
        (void)ets_refuse_setting(s->errors, "%s", advice);
    s->failed = true;
}

static bool has_line(section *s, const char *prefix, const char *key)
{
    char full[64];
    (void)snprintf(full, sizeof full, "%s.%s", prefix, key);
    return value_of(s, full) != NULL;
}

/*
 * If the value of `profiles` names a section, OpenSSL hands over that section's lines instead, each
 * after "profiles.". It lists no keys, so this tries those of a section that was meant for the
 * profile, and the names in OpenSSL's own config. The provider still loads, as its other names
 * work.
 */
static void explain_missing_profiles(section *s)
{
    static const char *const stock[] = {"ca",        "req", "tsa", "insta", "pbm",
                                        "signature", "ir",  "cr",  "kur",   "rr"};
    const char *name = has_line(s, "profiles", "cipher") ? "NAME" : NULL;
    for (size_t i = 0; i < ETS_STORE_SETTINGS; i++)
        if (has_line(s, "profiles", ets_store_keys[i]))
            name = "NAME";
    for (size_t i = 0; i < sizeof stock / sizeof stock[0]; i++)
        if (has_line(s, stock[i], ets_store_keys[ETS_STORE_LOCATION]))
            name = stock[i];
    if (name != NULL)
        (void)fprintf(stderr,
                      "ets provider: there is no profile, as OpenSSL takes `profiles = %s` for the "
                      "section [%s]: write profiles = \" %s\", with the space, and %s.tag-store "
                      "beside it\n",
                      name, name, name, name);
}

static bool add_profile(ets_provider *provider, const ets_profile_settings *settings)
{
    const ets_row *row = ets_rows;
    while (row < ets_rows + ETS_ROW_COUNT && strcmp(row->name, settings->cipher) != 0)
        row++;
    if (row == ets_rows + ETS_ROW_COUNT)
        return ETS_RAISE(&provider->errors, ETS_R_BAD_SETTING, "no cipher %s", settings->cipher);
    ets_profile *profile = &provider->profiles[provider->profile_count++];
    (void)snprintf(profile->name, sizeof profile->name, "ets-%.*s-gcm", ETS_MAX_PROFILE_NAME,
                   settings->name);
    profile->cipher = row->cipher;
    profile->store = settings->store;
    ets_store_retain(profile->store);
    return true;
}

static bool read_stores(ets_provider *provider, section *s)
{
    ets_profiles all;
    ets_store_status status = ets_profiles_read(&all, &(ets_config_lines){value_of, refuse, s});
    bool ok = status == ETS_STORE_OK && !s->failed;
    if (status == ETS_STORE_NO_MEMORY)
        (void)ETS_RAISE(s->errors, ETS_R_OUT_OF_MEMORY, "out of memory");
    for (const ets_profile_settings *p = all.list; ok && p < all.list + all.count; p++) {
        if (p->name[0] != '\0') {
            ok = add_profile(provider, p);
        } else {
            ets_store_retain(p->store);
            provider->own_store = p->store;
        }
    }
    ets_profiles_release(&all);
    if (ok && provider->profile_count == 0)
        explain_missing_profiles(s);
    return ok && !s->failed;
}

bool ets_read_settings(ets_provider *provider, bool *legacy_names,
                       OSSL_FUNC_core_get_params_fn *get)
{
    const ets_errors *errors = &provider->errors;
    section s = {errors, get, false};
    *legacy_names = false;
    if (has_refused)
        return ETS_RAISE(errors, ETS_R_BAD_SETTING,
                         "an earlier load in this process had one; correct it, and start again");
    const char *legacy = value_of(&s, "legacy-names");
    if (legacy != NULL && !ets_parse_yes_or_no(legacy, legacy_names))
        return ets_refuse_setting(errors, "legacy-names = %.100s: write yes or no", legacy);
    return read_stores(provider, &s) && select_kernels(errors);
}
