#include "policy.h"
#include "report.h"

#include <openssl/crypto.h>
#include <openssl/err.h>

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

const char *system_config(void)
{
    static char path[PATH_MAX];
    const char *folder = OPENSSL_info(OPENSSL_INFO_CONFIG_DIR);
    (void)snprintf(path, sizeof path, "%s/openssl.cnf", folder != NULL ? folder : "");
    return path;
}

typedef struct {
    const CONF *system, *app;
    const char *start_key;
    char losses[2048]; /* with commas between them */
} comparison;

static void add_loss(comparison *c, const char *before, const char *name, const char *after)
{
    size_t len = strlen(c->losses);
    (void)snprintf(c->losses + len, sizeof c->losses - len, "%s%s%s%s", len > 0 ? ", " : "", before,
                   name, after);
}

/* Modules, such as ssl_conf */

/* The first line that the app's section lacks, or has otherwise; or NULL. */
/* NOLINTNEXTLINE(misc-no-recursion): down to `levels` */
static const CONF_VALUE *first_lost(const comparison *c, const char *theirs, const char *ours,
                                    int levels)
{
    const CONF_VALUE *line = NULL;
    const CONF_VALUE *lost = NULL;
    for (int i = 0; lost == NULL && (line = line_at(c->system, theirs, i)) != NULL; i++) {
        const char *value = value_in(c->app, ours, line->name);
        if (levels > 1 && is_section(c->system, line->value))
            lost = first_lost(c, line->value, value, levels - 1);
        else if (value == NULL || strcmp(value, line->value) != 0)
            lost = line;
    }
    return lost;
}

/* The section of a module's line. Of several lines for ssl_conf, OpenSSL 3 keeps only the last. */
static const char *section_in_force(const CONF *conf, const char *start, const char *key)
{
    const char *found = value_in(conf, start, key);
    const CONF_VALUE *line = NULL;
    bool last_wins = OPENSSL_version_major() == 3 && is_module(key, "ssl_conf");
    for (int i = 0; last_wins && (line = line_at(conf, start, i)) != NULL; i++)
        if (is_module(line->name, "ssl_conf"))
            found = line->value;
    return found;
}

/* No module but `providers` has more than two levels of sections. Values may be secret. */
static void compare_modules(comparison *c)
{
    const char *theirs = value_in(c->system, "default", c->start_key);
    const char *ours = value_in(c->app, "default", c->start_key);
    const CONF_VALUE *module = NULL;
    for (int i = 0; (module = line_at(c->system, theirs, i)) != NULL; i++) {
        char where[256];
        if (is_module(module->name, "providers") ||
            section_in_force(c->system, theirs, module->name) != module->value)
            continue;
        const CONF_VALUE *lost =
            first_lost(c, module->value, section_in_force(c->app, ours, module->name), 2);
        if (lost == NULL)
            continue;
        (void)snprintf(where, sizeof where, " (%s under [%s])", lost->name, lost->section);
        add_loss(c, "it drops or changes ", module->name, where);
    }
}

/* Providers */

/* Where none is activated, OpenSSL loads `default`. */
static bool has_provider(const CONF *conf, const char *start_key, const char *name)
{
    provider_entry entry;
    bool any = false;
    for (int i = 0; provider_at(conf, start_key, i, &entry); i++) {
        if (entry.is_active && strcmp(entry.name, name) == 0)
            return true;
        any = any || entry.is_active;
    }
    return !any && strcmp(name, "default") == 0;
}

static void compare_providers(comparison *c)
{
    provider_entry entry;
    for (int i = 0; provider_at(c->system, c->start_key, i, &entry); i++)
        if (entry.is_active && !is_ets(&entry) && strcmp(entry.name, "default") != 0 &&
            !has_provider(c->app, c->start_key, entry.name))
            add_loss(c, "it drops the ", entry.name, " provider");
    bool had_default = has_provider(c->system, c->start_key, "default");
    if (had_default != has_provider(c->app, c->start_key, "default"))
        add_loss(c, had_default ? "it drops the " : "it turns on the ", "default", " provider");
}

/* The whole */

static void advise(const comparison *c, ets_store_error *advice)
{
    const char *theirs = value_in(c->system, "default", c->start_key);
    const char *ours = value_in(c->app, "default", c->start_key);
    const char *list = find_list_with_ets(c->app, c->start_key);
    if (list != NULL && is_section(c->app, theirs) && (ours == NULL || strcmp(theirs, ours) != 0))
        ets_store_explain(advice,
                          "end it with the lines `default::%s = %s` and `%s::providers.ets = %s`",
                          c->start_key, theirs, theirs, list);
    else
        ets_store_explain(
            advice, "include that config, add to its sections, and replace none of its lines");
}

static bool keeps_policy(const config *app, const CONF *system, const char *whose)
{
    static const char *const start_keys[] = {OPENSSL_KEY, NODEJS_KEY};
    bool keeps = true;
    for (size_t i = 0; i < sizeof start_keys / sizeof start_keys[0]; i++) {
        ets_store_error advice;
        comparison c = {system, app->conf, start_keys[i], ""};
        compare_modules(&c);
        compare_providers(&c);
        if (c.losses[0] == '\0')
            continue;
        keeps = false;
        advise(&c, &advice);
        warning("%s does not keep the policy of %s%s: %s; %s", app->path, whose,
                i > 0 ? " for Node.js" : "", c.losses, advice.text);
    }
    return keeps;
}

static bool keeps_systems_policy(const config *c, bool includes_it)
{
    long line = 0;
    const char *path = system_config();
    if (access(path, F_OK) != 0 && errno == ENOENT)
        return true;
    if (!includes_it)
        warning("%s does not include the system's config, so the app is outside its TLS policy "
                "and providers: start with `.include = %s`",
                c->path, path);
    CONF *system = NCONF_new(NULL);
    bool parsed = system != NULL && NCONF_load(system, path, &line) > 0;
    ERR_clear_error();
    if (!parsed)
        warning("the system's config, %s, cannot be read, so its policy was not compared", path);
    bool keeps = !parsed || keeps_policy(c, system, path);
    NCONF_free(system);
    return keeps;
}

/* What it includes is most often the system's config, whose losses are then told only once. */
void check_policy(const config *c, const includes *found)
{
    bool keeps = keeps_systems_policy(c, found->has_wanted);
    const char *whose = "the config that it includes";
    if (found->before_ets != NULL && (keeps || !found->has_wanted) &&
        keeps_policy(c, found->before_ets, whose) && found->old_start != NULL)
        (void)keeps_policy(c, found->old_start, whose);
}
