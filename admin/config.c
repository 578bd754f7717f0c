#include "config.h"
#include "report.h"

#include <openssl/err.h>

#include <errno.h>
#include <stdio.h>
#include <string.h>

const char *config_value(const config *c, const char *section, const char *key)
{
    STACK_OF(CONF_VALUE) *lines = section != NULL ? NCONF_get_section(c->conf, section) : NULL;
    for (int i = 0; i < sk_CONF_VALUE_num(lines); i++)
        if (strcmp(sk_CONF_VALUE_value(lines, i)->name, key) == 0)
            return sk_CONF_VALUE_value(lines, i)->value;
    return NULL;
}

static bool is_readable_text(const char *path)
{
    unsigned char start[4] = {'x', 'x', 'x', 'x'};
    FILE *file = fopen(path, "rb");
    bool ok = file != NULL && (fread(start, 1, sizeof start, file) > 0 || !ferror(file));
    if (!ok)
        problem("%s: %s: the app must be able to read its config", path, strerror(errno));
    if (file != NULL && fclose(file) != 0)
        ok = false;
    if (!ok || memchr(start, 0, sizeof start) == NULL)
        return ok;
    problem("%s is in UTF-16, which OpenSSL cannot read: save it as UTF-8", path);
    return false;
}

/* OpenSSL passes over an include that it cannot read, but leaves an error that names it. */
static void report_errors(const config *c, bool parsed, long line)
{
    const char *data = NULL;
    const char *reason = NULL;
    for (unsigned long e = 0; (e = ERR_get_error_all(NULL, NULL, NULL, &data, NULL)) != 0;) {
        const char *name = ERR_SYSTEM_ERROR(e) ? strchr(data, '(') : NULL;
        const char *end = name != NULL ? strrchr(name, strstr(data, "fopen") ? ',' : ')') : NULL;
        if (end != NULL)
            problem("%s includes %.*s: %s: OpenSSL passes over it without a word; mend the path or "
                    "its rights",
                    c->path, (int)(end - name - 1), name + 1, strerror(ERR_GET_REASON(e)));
        else if (ERR_GET_LIB(e) == ERR_LIB_CONF && reason == NULL)
            reason = ERR_reason_error_string(e); /* its data may quote a password */
    }
    if (!parsed)
        problem("%s: OpenSSL cannot read it: %s, at line %ld, counting those of its includes: mend "
                "that line, write $ in a URL as %%24, and save each file as UTF-8 without a "
                "byte-order mark",
                c->path, reason != NULL ? reason : "an error", line);
}

static bool is_our_module(const char *path)
{
    const char *name = strrchr(path, '/') != NULL ? strrchr(path, '/') + 1 : path;
    return strcmp(name, "ets") == 0 || strcmp(name, "ets" ETS_MODULE_SUFFIX) == 0;
}

static void find_provider(config *c)
{
    const char *list = config_value(c, config_value(c, "default", "openssl_conf"), "providers");
    STACK_OF(CONF_VALUE) *lines = list != NULL ? NCONF_get_section(c->conf, list) : NULL;
    for (int i = 0; i < sk_CONF_VALUE_num(lines) && c->section == NULL; i++) {
        const CONF_VALUE *line = sk_CONF_VALUE_value(lines, i);
        const char *identity = config_value(c, line->value, "identity");
        const char *module = config_value(c, line->value, "module");
        const char *name = identity != NULL ? identity : line->name;
        if (is_our_module(name) || (module != NULL && is_our_module(module))) {
            c->provider = name;
            c->section = line->value;
        }
    }
    if (c->section == NULL)
        problem("%s does not load the ets provider: start it with an .include of ets's "
                "openssl.cnf.example",
                c->path);
}

static void add_store(config *c, const char *name, size_t len, bool is_profile)
{
    char prefix[LONGEST_NAME + 2];
    ets_store_error error;
    ets_store_options options = {0};
    named_store *s = &c->stores[c->count];
    bool any = is_profile;
    (void)snprintf(s->name, sizeof s->name, "%.*s", (int)len, name);
    (void)snprintf(prefix, sizeof prefix, "%s%s", is_profile ? s->name : "", is_profile ? "." : "");
    for (size_t i = 0; i < ETS_STORE_SETTINGS; i++) {
        char key[sizeof prefix + 32];
        (void)snprintf(key, sizeof key, "%s%s", prefix, ets_store_keys[i]);
        options.values[i] = config_value(c, c->section, key);
        any = any || options.values[i] != NULL;
    }
    if (!any)
        return;
    c->count++;
    s->is_profile = is_profile;
    options.must_last = is_profile && options.values[ETS_STORE_LIFETIME] == NULL;
    if (is_profile && options.values[ETS_STORE_LOCATION] == NULL)
        problem("the profile %s has no store: add the line %stag-store", s->name, prefix);
    else if (ets_store_acquire(&s->store, &options, &error) != ETS_STORE_OK)
        problem("%s%s", prefix, error.text);
}

static void find_stores(config *c)
{
    for (const char *rest = config_value(c, c->section, "profiles"); rest != NULL;) {
        size_t len = 0;
        const char *name = ets_store_next_profile(&rest, &len);
        if (c->count == MOST_PROFILES || len == 0 || len > LONGEST_NAME) {
            problem("profiles: write up to 16 names of up to 32 characters, with commas between");
            break;
        }
        add_store(c, name, len, true);
    }
    add_store(c, PLAIN_LINES, strlen(PLAIN_LINES), false);
    if (c->count == 0)
        problem("%s has no tag store, so nothing is protected: add a profile under [%s]", c->path,
                c->section);
}

void read_config(config *c, const char *path)
{
    long line = 0;
    *c = (config){.path = path};
    if (path == NULL) {
        problem("there is no config, and so no tag store: set OPENSSL_CONF as the app has it, or "
                "give --config");
        return;
    }
    if (!is_readable_text(path))
        return;
    c->conf = NCONF_new(NULL);
    bool parsed = c->conf != NULL && NCONF_load(c->conf, path, &line) > 0;
    report_errors(c, parsed, line);
    if (!parsed) {
        NCONF_free(c->conf);
        c->conf = NULL;
        return;
    }
    find_provider(c);
    if (c->section != NULL)
        find_stores(c);
}

void free_config(config *c)
{
    for (size_t i = 0; i < c->count; i++)
        ets_store_release(c->stores[i].store);
    NCONF_free(c->conf);
}
