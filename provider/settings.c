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

/* The lines that start with one prefix: nothing, or a profile's name and a dot. */
typedef struct {
    const ets_errors *errors;
    OSSL_FUNC_core_get_params_fn *get;
    char prefix[ETS_MAX_PROFILE_NAME + 2];
} lines;

static bool read_line(const lines *l, const char *key, const char **value)
{
    char full[sizeof l->prefix + 32];
    (void)snprintf(full, sizeof full, "%s%s", l->prefix, key);
    return ets_core_text(l->errors->handle, l->get, full, value) ||
           ETS_RAISE(l->errors, ETS_R_BAD_SETTING, "cannot read %s", full);
}

static bool read_options(const lines *l, ets_store_options *options)
{
    const char *misspelt = NULL;
    *options = (ets_store_options){0};
    for (size_t i = 0; i < ETS_STORE_SETTINGS; i++)
        if (!read_line(l, ets_store_keys[i], &options->values[i]))
            return false;
    /* OpenSSL does not list a section's keys. This slip, in silence, would leave the store off. */
    return read_line(l, "tag_store", &misspelt) &&
           (misspelt == NULL ||
            ets_refuse_setting(l->errors, "%stag_store: write tag-store", l->prefix));
}

static bool acquire_store(const lines *l, const ets_store_options *options, ets_store **store)
{
    ets_store_error error;
    ets_store_status status = ets_store_acquire(store, options, &error);
    if (status == ETS_STORE_NO_MEMORY)
        return ETS_RAISE(l->errors, ETS_R_OUT_OF_MEMORY, "%s", error.text);
    return status == ETS_STORE_OK || ets_refuse_setting(l->errors, "%s%s", l->prefix, error.text);
}

/* The row of a nonce-based name or alias, in any case; or NULL. */
static const ets_row *row_named(const char *name)
{
    for (const ets_row *row = ets_rows; row < ets_rows + ETS_ROW_COUNT; row++)
        if (row->kind == ETS_KIND_AEAD &&
            (ets_store_is_word(name, row->name) || ets_store_is_word(name, row->alias)))
            return row;
    return NULL;
}

static bool name_profile(ets_provider *provider, lines *l, const char *name, size_t len)
{
    ets_profile *profile = &provider->profiles[provider->profile_count];
    if (len == 0 || len > ETS_MAX_PROFILE_NAME ||
        strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789-") < len)
        return ets_refuse_setting(l->errors,
                                  "profiles: write names of up to 32 lower-case letters, "
                                  "digits and hyphens, with commas between them");
    (void)snprintf(l->prefix, sizeof l->prefix, "%.*s.", (int)len, name);
    (void)snprintf(profile->name, sizeof profile->name, "ets-%.*s-gcm", (int)len, name);
    if (row_named(profile->name) != NULL)
        return ets_refuse_setting(
            l->errors, "profiles: %s is one of ets's own names; choose another", profile->name);
    for (const ets_profile *other = provider->profiles; other < profile; other++)
        if (strcmp(other->name, profile->name) == 0)
            return ets_refuse_setting(l->errors, "profiles: %.*s is listed twice", (int)len, name);
    return true;
}

static bool read_profile(ets_profile *profile, const lines *l, ets_store_options *options)
{
    const char *cipher = NULL;
    if (!read_line(l, "cipher", &cipher) || !read_options(l, options))
        return false;
    const ets_row *row = row_named(cipher != NULL ? cipher : "EtS-SHA256");
    if (row == NULL)
        return ets_refuse_setting(
            l->errors, "%scipher: write EtS-SHA256, EtS-SHA512, EtS-BLAKE2b or EtS-BLAKE2b-X16",
            l->prefix);
    profile->cipher = row->cipher;
    options->must_last = options->values[ETS_STORE_LIFETIME] == NULL;
    return options->values[ETS_STORE_LOCATION] != NULL ||
           ets_refuse_setting(l->errors, "%stag-store is missing: each profile needs its store",
                              l->prefix);
}

/* A profile with a lifetime must not make a file that would hide another's loss of it. */
static bool shares_lasting_file(const ets_store_options *own, const ets_store_options *all,
                                size_t count)
{
    const char *location = own->values[ETS_STORE_LOCATION];
    for (size_t i = 0; location[0] == '/' && i < count; i++)
        if (all[i].must_last && strcmp(all[i].values[ETS_STORE_LOCATION], location) == 0)
            return true;
    return false;
}

static bool read_profiles(ets_provider *provider, const lines *section, const char *list)
{
    lines each[ETS_MAX_PROFILES];
    ets_store_options options[ETS_MAX_PROFILES];
    size_t count = 0;
    for (const char *rest = list; rest != NULL; provider->profile_count = ++count) {
        size_t len = 0;
        const char *name = ets_store_next_profile(&rest, &len);
        if (count == ETS_MAX_PROFILES)
            return ets_refuse_setting(section->errors, "profiles: there may be at most 16");
        each[count] = *section;
        if (!name_profile(provider, &each[count], name, len) ||
            !read_profile(&provider->profiles[count], &each[count], &options[count]))
            return false;
    }
    for (size_t i = 0; i < count; i++) {
        options[i].must_last |= shares_lasting_file(&options[i], options, count);
        if (!acquire_store(&each[i], &options[i], &provider->profiles[i].store))
            return false;
    }
    return true;
}

bool ets_read_settings(ets_provider *provider, bool *legacy_names,
                       OSSL_FUNC_core_get_params_fn *get)
{
    const ets_errors *errors = &provider->errors;
    const lines section = {errors, get, ""};
    ets_store_options options;
    ets_store *store = NULL;
    const char *legacy = NULL;
    const char *profiles = NULL;
    *legacy_names = false;
    if (has_refused)
        return ETS_RAISE(errors, ETS_R_BAD_SETTING,
                         "an earlier load in this process had one; mend that, and start again");
    if (!read_line(&section, "legacy-names", &legacy) ||
        !read_line(&section, "profiles", &profiles) || !read_options(&section, &options))
        return false;
    if (legacy != NULL && !ets_parse_yes_or_no(legacy, legacy_names))
        return ets_refuse_setting(errors, "legacy-names = %.100s: write yes or no", legacy);
    if (options.values[ETS_STORE_FORGET] != NULL)
        return ets_refuse_setting(errors, "tag-store-forget: it is only for a profile, as here it "
                                          "would forget all that the program decrypts");
    bool ok = select_kernels(errors) && acquire_store(&section, &options, &store);
    provider->own_store = store;
    return ok && read_profiles(provider, &section, profiles);
}
