/* Finding things in a parsed config, by the rules that OpenSSL follows when it applies one. */
#ifndef ADMIN_SECTIONS_H
#define ADMIN_SECTIONS_H

#include <openssl/conf.h>

#include <stdbool.h>

/* A program starts from the section that one of these keys names, and never tries the other. */
#define OPENSSL_KEY "openssl_conf"
#define NODEJS_KEY  "nodejs_conf"

/* NULL past the last line, and for a section that is NULL or missing. */
const CONF_VALUE *line_at(const CONF *conf, const char *section, int index);

/* Only from that section, where OpenSSL's own call would also look in the default one. */
const char *value_in(const CONF *conf, const char *section, const char *key);

bool is_section(const CONF *conf, const char *name);

/* OpenSSL passes over a prefix, as in `1.ets`, in a provider's name and in its own keys for one. */
const char *without_prefix(const char *key);

/* Whether a line of the starting section is for this module, as `providers.1` is for `providers`.
 */
bool is_module(const char *key, const char *module);

typedef struct {
    const char *name, *section; /* both NULL for no provider */
    const char *module;         /* or NULL */
    bool is_active;
} provider_entry;

/* Those that a program which starts from `start_key` is given, in order. False past the last. */
bool provider_at(const CONF *conf, const char *start_key, int index, provider_entry *entry);

bool is_ets(const provider_entry *entry);

/* The entry of ets that counts. */
provider_entry find_ets(const CONF *conf, const char *start_key);

/* A section that lists ets and would suit such a program, whether or not it is used; or NULL. */
const char *find_list_with_ets(const CONF *conf, const char *start_key);

#endif
