#include "config.h"
#include "report.h"

#include <openssl/err.h>

#include <errno.h>
#include <stdio.h>
#include <string.h>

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
            problem(
                "%s includes %.*s: %s: OpenSSL silently skips it; fix the path or its permissions",
                c->path, (int)(end - name - 1), name + 1, strerror(ERR_GET_REASON(e)));
        else if (ERR_GET_LIB(e) == ERR_LIB_CONF && reason == NULL)
            reason = ERR_reason_error_string(e); /* its data may quote a password */
    }
    if (!parsed)
        problem(
            "%s: OpenSSL cannot read it: %s, at line %ld, counting the lines of included files: "
            "fix that line, write $ in a URL as %%24, and save each file as UTF-8 without a "
            "byte-order mark",
            c->path, reason != NULL ? reason : "an error", line);
}

static const char *value_of(void *argument, const char *key)
{
    const config *c = argument;
    return value_in(c->conf, c->ets.section, key);
}

static void refuse(void *argument, const char *advice)
{
    (void)argument;
    problem("%s", advice);
}

static void find_stores(config *c)
{
    ets_store_status status =
        ets_profiles_read(&c->profiles, &(ets_config_lines){value_of, refuse, c});
    if (status == ETS_STORE_NO_MEMORY)
        problem("out of memory");
    else if (status == ETS_STORE_OK && c->profiles.count == 0)
        problem("%s has no tag store, so nothing is protected: add a profile under [%s]", c->path,
                c->ets.section);
}

static void explain_no_provider(const config *c)
{
    const char *start = value_in(c->conf, "default", OPENSSL_KEY);
    const char *list = find_list_with_ets(c->conf, OPENSSL_KEY);
    if (start != NULL && list != NULL)
        problem("%s does not load the ets provider, as " OPENSSL_KEY " names [%s]: add the line "
                "`%s::providers.ets = %s`",
                c->path, start, start, list);
    else if (find_ets(c->conf, NODEJS_KEY).section != NULL)
        problem("%s does not load the ets provider for any program but Node.js: add the line "
                "`default::" OPENSSL_KEY " = %s`",
                c->path, value_in(c->conf, "default", NODEJS_KEY));
    else
        problem("%s does not load the ets provider: start it with an .include of ets's "
                "openssl.cnf.example",
                c->path);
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
    c->ets = find_ets(c->conf, OPENSSL_KEY);
    if (c->ets.section != NULL)
        find_stores(c);
    else
        explain_no_provider(c);
}

void free_config(config *c)
{
    ets_profiles_release(&c->profiles);
    NCONF_free(c->conf);
}
