#include "url.h"
#include "base/text.h"
#include "library.h"

#include <stdio.h>
#include <string.h>

static bool ports_are_numbers(const char *hosts, const char *end)
{
    for (const char *c = hosts; c < end; c++) {
        if (*c == '[')
            c += strcspn(c, "]");
        if (c < end && *c == ':') {
            const char *after = c + 1 + strspn(c + 1, "0123456789");
            if (after < end && *after != ',')
                return false;
        }
    }
    return true;
}

/* As for libpq, a login ends at the first @, unless a / comes before. */
static const char *after_login(const char *rest)
{
    return rest[strcspn(rest, "@/")] == '@' ? strchr(rest, '@') + 1 : rest;
}

const char *ets_postgres_parse(ets_settings *settings, const char *location)
{
    const char *rest = strchr(location, ':') + strlen("://");
    const char *hosts = after_login(rest);
    const char *query = hosts + strcspn(hosts, "?");
    const char *stray = strchr(hosts, '@');
    const char *in_query = strstr(rest, "password=");
    if ((stray != NULL && (stray < query || memchr(query, '=', (size_t)(stray - query)) == NULL)) ||
        (in_query != NULL && in_query < hosts) ||
        !ports_are_numbers(hosts, hosts + strcspn(hosts, "/?")))
        return "write a server as postgresql://[user[:password]@]host[:port][,host...][/database], "
               "with @ and / in a user or password as %40 and %2F";
    /* libpq knows the scheme only in lower case. */
    int len = snprintf(settings->place, sizeof settings->place, "postgresql://%s", rest);
    if (len < 0 || len > ETS_MAX_LOCATION)
        return "a URL has at most 2047 bytes";
    (void)snprintf(settings->shown, sizeof settings->shown, "postgresql://%.*s",
                   (int)(query - hosts), hosts);
    return NULL;
}

/* Whether libpq takes this one NAME=VALUE. If that is a secret, it sets `*saw_secret`. */
static bool is_accepted(const char *parameter, size_t len, bool *saw_secret)
{
    char url[sizeof "postgresql://?" + ETS_MAX_LOCATION];
    (void)snprintf(url, sizeof url, "postgresql:///?%.*s", (int)len, parameter);
    PQconninfoOption *options = ets_pq.conninfoParse(url, NULL);
    bool accepted = options != NULL;
    for (const PQconninfoOption *o = options; accepted && o->keyword != NULL; o++)
        *saw_secret = *saw_secret || ets_libpq_is_secret(o);
    ets_libpq_free_options(options);
    ets_store_wipe(url, sizeof url);
    return accepted;
}

#define UNREADABLE "libpq cannot read this URL: "
#define ADVICE     "write %%, & and = in a value as %%25, %%26 and %%3D"

void ets_postgres_explain_url(const char *url, ets_store_error *why)
{
    static const char in_names[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-.";
    const char *at = after_login(url + strlen("postgresql://"));
    bool saw_secret = false;
    at += strcspn(at, "?");
    for (int number = 1; *at != '\0'; number++) {
        const char *name = at + 1;
        size_t name_len = strspn(name, in_names);
        at = name + strcspn(name, "&");
        if (is_accepted(name, (size_t)(at - name), &saw_secret))
            continue;
        /* After a password, or before an @, it may be part of a password that was not encoded. */
        if (saw_secret || strchr(name, '@') != NULL || name_len == 0 || name_len > 64 ||
            strchr("=&", name[name_len]) == NULL)
            ets_store_explain(
                why, UNREADABLE "it refuses parameter %d of the query; check its name, and " ADVICE,
                number);
        else
            ets_store_explain(
                why, UNREADABLE "it refuses the parameter \"%.*s\"; check that name, and " ADVICE,
                (int)name_len, name);
        return;
    }
    ets_store_explain(why, UNREADABLE ADVICE);
}
