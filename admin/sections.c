#include "sections.h"

#include <openssl/crypto.h>
#include <store.h>

#include <string.h>

const CONF_VALUE *line_at(const CONF *conf, const char *section, int index)
{
    STACK_OF(CONF_VALUE) *lines = section != NULL ? NCONF_get_section(conf, section) : NULL;
    return index < sk_CONF_VALUE_num(lines) ? sk_CONF_VALUE_value(lines, index) : NULL;
}

const char *value_in(const CONF *conf, const char *section, const char *key)
{
    const CONF_VALUE *line = NULL;
    for (int i = 0; (line = line_at(conf, section, i)) != NULL; i++)
        if (strcmp(line->name, key) == 0)
            return line->value;
    return NULL;
}

bool is_section(const CONF *conf, const char *name)
{
    return name != NULL && NCONF_get_section(conf, name) != NULL;
}

const char *without_prefix(const char *key)
{
    return strchr(key, '.') != NULL ? strchr(key, '.') + 1 : key;
}

bool is_module(const char *key, const char *module)
{
    size_t len = strrchr(key, '.') != NULL ? (size_t)(strrchr(key, '.') - key) : strlen(key);
    return len == strlen(module) && strncmp(key, module, len) == 0;
}

/* Before OpenSSL 3.3, even `activate = 0` does. */
static bool activates(const char *value)
{
    bool yes = true;
    return (OPENSSL_version_major() == 3 && OPENSSL_version_minor() < 3) ||
           (ets_parse_yes_or_no(value, &yes) && yes);
}

static provider_entry read_entry(const CONF *conf, const CONF_VALUE *listed)
{
    provider_entry entry = {without_prefix(listed->name), listed->value, NULL, false};
    const CONF_VALUE *line = NULL;
    for (int i = 0; (line = line_at(conf, entry.section, i)) != NULL; i++) {
        const char *key = without_prefix(line->name);
        if (strcmp(key, "identity") == 0)
            entry.name = line->value;
        else if (strcmp(key, "module") == 0)
            entry.module = line->value;
        else if (strcmp(key, "activate") == 0)
            entry.is_active = activates(line->value);
    }
    return entry;
}

bool provider_at(const CONF *conf, const char *start_key, int index, provider_entry *entry)
{
    const char *start = value_in(conf, "default", start_key);
    const CONF_VALUE *module = NULL;
    const CONF_VALUE *listed = NULL;
    for (int i = 0; (module = line_at(conf, start, i)) != NULL; i++) {
        if (!is_module(module->name, "providers"))
            continue;
        for (int j = 0; (listed = line_at(conf, module->value, j)) != NULL; j++) {
            if (index-- == 0) {
                *entry = read_entry(conf, listed);
                return true;
            }
        }
    }
    return false;
}

static bool is_our_module(const char *path)
{
    const char *name = strrchr(path, '/') != NULL ? strrchr(path, '/') + 1 : path;
    return strcmp(name, "ets") == 0 || strcmp(name, "ets" ETS_MODULE_SUFFIX) == 0;
}

bool is_ets(const provider_entry *entry)
{
    return is_our_module(entry->name) || (entry->module != NULL && is_our_module(entry->module));
}

provider_entry find_ets(const CONF *conf, const char *start_key)
{
    provider_entry found = {0};
    provider_entry entry;
    for (int i = 0; !found.is_active && provider_at(conf, start_key, i, &entry); i++)
        if (is_ets(&entry) && (found.name == NULL || entry.is_active))
            found = entry;
    return found;
}

static bool lists_ets(const CONF *conf, const char *section)
{
    const CONF_VALUE *line = NULL;
    for (int i = 0; (line = line_at(conf, section, i)) != NULL; i++) {
        provider_entry entry = read_entry(conf, line);
        if (is_ets(&entry) && entry.is_active)
            return true;
    }
    return false;
}

const char *find_list_with_ets(const CONF *conf, const char *start_key)
{
    const char *found =
        strcmp(start_key, NODEJS_KEY) == 0 ? "nodejs_provider_sect" : "provider_sect";
    if (lists_ets(conf, found))
        return found;
    STACK_OF(OPENSSL_CSTRING) *sections = NCONF_get_section_names(conf);
    found = NULL;
    for (int i = 0; found == NULL && i < sk_OPENSSL_CSTRING_num(sections); i++)
        if (lists_ets(conf, sk_OPENSSL_CSTRING_value(sections, i)))
            found = sk_OPENSSL_CSTRING_value(sections, i);
    sk_OPENSSL_CSTRING_free(sections);
    return found;
}
