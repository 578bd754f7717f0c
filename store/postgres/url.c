#include "url.h"
#include "base/text.h"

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

const char *ets_postgres_parse(ets_settings *settings, const char *location)
{
    const char *rest = strchr(location, ':') + strlen("://");
    /* As for libpq, a login ends at the first @, unless a / comes before. */
    const char *hosts = rest[strcspn(rest, "@/")] == '@' ? strchr(rest, '@') + 1 : rest;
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
