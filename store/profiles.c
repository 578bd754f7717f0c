/* The lines of a config that name stores. The provider and ets-store both read them here. */
#include "../common/aead_names.h"
#include "base/text.h"
#include "settings.h"
#include "store.h"

#include <stdio.h>
#include <string.h>

#define NAMES_OF(id, name, cipher, kind, alias) {name, alias},

/* The first is the default. */
static const struct {
    const char *name, *alias;
} ciphers[] = {ETS_AEAD_TABLE(NAMES_OF)};

typedef struct {
    const ets_config_lines *lines;
    ets_store_status status;
} reader;

/* `advice` starts with the key that it is about. */
static void refuse(reader *r, const char *profile, const char *advice)
{
    ets_store_error line;
    ets_store_explain(&line, "%s%s%s", profile, *profile != '\0' ? "." : "", advice);
    r->lines->refuse(r->lines->argument, line.text);
    if (r->status == ETS_STORE_OK)
        r->status = ETS_STORE_BAD_SETTING;
}

static const char *value_of(const reader *r, const char *profile, const char *key)
{
    char full[ETS_MAX_PROFILE_NAME + 32];
    (void)snprintf(full, sizeof full, "%s%s%s", profile, *profile != '\0' ? "." : "", key);
    return r->lines->value(r->lines->argument, full);
}

/* By its name or alias, in any case; or NULL. */
static const char *cipher_named(const char *name)
{
    for (size_t i = 0; i < sizeof ciphers / sizeof ciphers[0]; i++)
        if (ets_store_is_word(name, ciphers[i].name) || ets_store_is_word(name, ciphers[i].alias))
            return ciphers[i].name;
    return NULL;
}

/* The list of names */

/* `*rest` moves on, to NULL after the last name. */
static const char *next_name(const char **rest, size_t *len)
{
    const char *name = *rest + strspn(*rest, " \t");
    *len = strcspn(name, ",");
    *rest = name[*len] == ',' ? name + *len + 1 : NULL;
    while (*len > 0 && strchr(" \t", name[*len - 1]) != NULL)
        --*len;
    return name;
}

static bool add_name(ets_profiles *all, const char *name, size_t len, ets_store_error *why)
{
    char cipher[ETS_MAX_PROFILE_NAME + sizeof "ets--gcm"];
    ets_profile_settings profile = {0};
    if (strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789-") < len ||
        !ets_copy_text(profile.name, ETS_MAX_PROFILE_NAME, name, len)) {
        ets_store_explain(why, "profiles: write names of up to 32 lower-case letters, digits and "
                               "hyphens, with commas between them");
        return false;
    }
    (void)snprintf(cipher, sizeof cipher, "ets-%s-gcm", profile.name);
    if (cipher_named(cipher) != NULL) {
        ets_store_explain(why, "profiles: %s is one of ets's own names; choose another", cipher);
        return false;
    }
    for (size_t i = 0; i < all->count; i++) {
        if (strcmp(all->list[i].name, profile.name) == 0) {
            ets_store_explain(why, "profiles: %s is listed twice", profile.name);
            return false;
        }
    }
    all->list[all->count++] = profile;
    return true;
}

static void read_names(reader *r, ets_profiles *all)
{
    for (const char *rest = value_of(r, "", "profiles"); rest != NULL;) {
        ets_store_error why;
        size_t len = 0;
        const char *name = next_name(&rest, &len);
        if (all->count == ETS_MAX_PROFILES) {
            refuse(r, "", "profiles: there may be at most 16");
            return;
        }
        if (!add_name(all, name, len, &why))
            refuse(r, "", why.text);
    }
}

/* One profile's lines */

/* False if there is no such line. */
static bool read_options(reader *r, const char *profile, ets_store_options *options)
{
    bool any = false;
    *options = (ets_store_options){0};
    for (size_t i = 0; i < ETS_STORE_SETTINGS; i++) {
        options->values[i] = value_of(r, profile, ets_store_keys[i]);
        any = any || options->values[i] != NULL;
    }
    options->must_last = *profile != '\0' && options->values[ETS_STORE_LIFETIME] == NULL;
    /* OpenSSL lists no keys for a provider. This typo, unreported, would leave the store off. */
    if (value_of(r, profile, "tag_store") != NULL)
        refuse(r, profile, "tag_store: write tag-store");
    return any;
}

static void acquire(reader *r, ets_profile_settings *profile, const ets_store_options *options)
{
    ets_store_error error;
    ets_settings settings;
    ets_store *before = profile->store;
    ets_store_status status = ets_store_acquire(&profile->store, options, &error);
    ets_store_release(before);
    if (status == ETS_STORE_NO_MEMORY)
        r->status = status;
    else if (status != ETS_STORE_OK)
        refuse(r, profile->name, error.text);
    if (profile->store != NULL && ets_settings_parse(&settings, options, &error)) {
        profile->forgets = settings.forget != ETS_NEVER;
        profile->syncs = settings.sync;
        profile->replicas = settings.replicas;
    }
    ets_store_wipe(&settings, sizeof settings);
}

static void read_profile(reader *r, ets_profile_settings *profile, ets_store_options *options)
{
    const char *cipher = value_of(r, profile->name, "cipher");
    profile->cipher = cipher != NULL ? cipher_named(cipher) : ciphers[0].name;
    (void)read_options(r, profile->name, options);
    if (profile->cipher == NULL)
        refuse(r, profile->name,
               "cipher: write EtS-SHA256, EtS-SHA512, EtS-BLAKE2b or EtS-BLAKE2b-X16");
    else if (options->values[ETS_STORE_LOCATION] == NULL)
        refuse(r, profile->name, "tag-store is missing: each profile needs its store");
    else
        acquire(r, profile, options);
}

static void read_plain_lines(reader *r, ets_profiles *all, ets_store_options *options)
{
    if (!read_options(r, "", options))
        return;
    ets_profile_settings *plain = &all->list[all->count++];
    if (options->values[ETS_STORE_FORGET] != NULL)
        refuse(r, "",
               "tag-store-forget: it is only for a profile, since it would otherwise forget every "
               "message that the program decrypts: put a profile's name before it, as in "
               "tokens.tag-store-forget");
    else
        acquire(r, plain, options);
}

/* All of them together */

/* Whoever made a lost store anew, or wrote to a flushed one, would hide the loss from the others.
 */
static void share_must_last(reader *r, ets_profiles *all, ets_store_options *options)
{
    for (size_t i = 0; i < all->count; i++) {
        for (size_t j = 0; j < all->count && !options[i].must_last; j++) {
            if (options[j].must_last && ets_store_is_same(all->list[i].store, all->list[j].store)) {
                options[i].must_last = true;
                acquire(r, &all->list[i], &options[i]);
            }
        }
    }
    for (size_t i = 0; i < all->count; i++)
        all->list[i].must_last = options[i].must_last;
}

ets_store_status ets_profiles_read(ets_profiles *all, const ets_config_lines *lines)
{
    ets_store_options options[ETS_MAX_PROFILES + 1] = {0};
    reader r = {lines, ETS_STORE_OK};
    *all = (ets_profiles){0};
    read_names(&r, all);
    for (size_t i = 0; i < all->count; i++)
        read_profile(&r, &all->list[i], &options[i]);
    read_plain_lines(&r, all, &options[all->count]);
    share_must_last(&r, all, options);
    return r.status;
}

void ets_profiles_release(ets_profiles *all)
{
    for (size_t i = 0; i < all->count; i++)
        ets_store_release(all->list[i].store);
    all->count = 0;
}
