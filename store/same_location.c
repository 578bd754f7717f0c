#include "same_location.h"
#include "base/text.h"
#include "options.h"
#include "same_file.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    ROOM = ETS_MAX_LOCATION + 1
};

bool ets_is_same_path(const ets_settings *a, const ets_settings *b)
{
    return ets_is_same_file(a->place, b->place);
}

/* Hosts */

/* One spelling for each address, and for each name but for its case. */
static void spell_host(char spelling[ROOM], const char *host)
{
    struct in6_addr address;
    size_t len = strlen(host);
    if (inet_pton(AF_INET6, host, &address) != 1 ||
        inet_ntop(AF_INET6, &address, spelling, ROOM) == NULL)
        (void)snprintf(spelling, ROOM, "%.*s", (int)len - (len > 0 && host[len - 1] == '.'), host);
    if (strcmp(spelling, "::1") == 0 || strcmp(spelling, "127.0.0.1") == 0)
        (void)snprintf(spelling, ROOM, "localhost");
}

/* A path is that of a socket, or of its folder. */
static bool is_same_host(const char *a, const char *b)
{
    char first[ROOM];
    char second[ROOM];
    if (a[0] == '/' || b[0] == '/')
        return a[0] == b[0] && ets_is_same_file(a, b);
    spell_host(first, a);
    spell_host(second, b);
    return ets_store_is_word(first, second);
}

bool ets_is_same_redis(const ets_settings *a, const ets_settings *b)
{
    return a->port == b->port && a->database == b->database && is_same_host(a->place, b->place);
}

/* PostgreSQL. libpq could read the URL, but is not loaded before a store is used. */

enum {
    HOSTS,
    ADDRESSES,
    PORTS,
    DATABASE,
    USER,
    SERVICE,
    PARTS
};

static const struct {
    const char *key, *variable;
} parts[PARTS] = {{"host=", "PGHOST"}, {"hostaddr=", "PGHOSTADDR"},
                  {"port=", "PGPORT"}, {"dbname=", "PGDATABASE"},
                  {"user=", "PGUSER"}, {"service=", "PGSERVICE"}};

/* The first three parts are lists, with commas. */
typedef struct {
    char part[PARTS][ROOM];
} url;

static bool append_decoded(char to[ROOM], const char *text, const char *end)
{
    size_t len = strlen(to);
    return ets_copy_decoded(to + len, ROOM - 1 - len, text, end, false);
}

static bool read_servers(url *u, const char *text, const char *end)
{
    bool ok = true;
    while (ok && text < end) {
        bool bracketed = *text == '[';
        const char *host = text + bracketed;
        const char *host_end = host + strcspn(host, bracketed ? "]" : ":,/?");
        if (host_end + bracketed > end)
            return false;
        const char *port = host_end + bracketed + (host_end[bracketed] == ':');
        const char *port_end = port + strcspn(port, ",/?");
        text = port_end + (*port_end == ',');
        ok = append_decoded(u->part[HOSTS], host, host_end) &&
             append_decoded(u->part[HOSTS], port_end, text) &&
             append_decoded(u->part[PORTS], port, text);
    }
    return ok;
}

/* `text` is at the question mark, or at the end. */
static bool read_query(url *u, const char *text)
{
    bool ok = true;
    while (ok && *text++ != '\0') {
        const char *end = text + strcspn(text, "&");
        for (size_t i = 0; ok && i < PARTS; i++) {
            const char *value = ets_text_after(text, parts[i].key);
            if (value != NULL)
                ok = append_decoded(memset(u->part[i], 0, ROOM), value, end);
        }
        text = end;
    }
    return ok;
}

/* What a service gives is unknown, and comes before the environment. */
static void add_defaults(url *u)
{
    for (size_t i = PARTS; i-- > 0 && u->part[SERVICE][0] == '\0';) {
        const char *value = getenv(parts[i].variable);
        if (value != NULL && u->part[i][0] == '\0')
            (void)snprintf(u->part[i], ROOM, "%s", value);
    }
    if (u->part[SERVICE][0] == '\0' && u->part[DATABASE][0] == '\0')
        memcpy(u->part[DATABASE], u->part[USER], ROOM);
}

static bool read_url(url *u, const char *location)
{
    const char *login = location + strlen("postgresql://");
    bool has_login = login[strcspn(login, "@/")] == '@';
    const char *servers = has_login ? strchr(login, '@') + 1 : login;
    const char *path = servers + strcspn(servers, "/?");
    const char *query = path + strcspn(path, "?");
    memset(u, 0, sizeof *u);
    bool ok = (!has_login || append_decoded(u->part[USER], login, login + strcspn(login, ":@"))) &&
              read_servers(u, servers, path) &&
              append_decoded(u->part[DATABASE], path + (*path == '/'), query) &&
              read_query(u, query);
    add_defaults(u);
    return ok;
}

/* Past the end of a list it gives the last item, and false. */
static bool take_item(char item[ROOM], const char *list, size_t index)
{
    for (; index > 0 && strchr(list, ',') != NULL; index--)
        list = strchr(list, ',') + 1;
    (void)snprintf(item, ROOM, "%.*s", (int)strcspn(list, ","), list);
    return index == 0;
}

typedef struct {
    char host[ROOM];
    long port;
} server;

static bool take_server(server *s, const url *u, size_t index)
{
    char port[ROOM];
    (void)take_item(port, u->part[PORTS], index);
    s->port = port[0] == '\0' && u->part[SERVICE][0] == '\0' ? 5432 : strtol(port, NULL, 10);
    return take_item(s->host, u->part[u->part[ADDRESSES][0] != '\0' ? ADDRESSES : HOSTS], index);
}

/* The servers of one URL are copies of each other, so one in common is enough. */
bool ets_is_same_postgres(const ets_settings *a, const ets_settings *b)
{
    url first;
    url second;
    server x;
    server y;
    if (!read_url(&first, a->place) || !read_url(&second, b->place) ||
        strcmp(first.part[DATABASE], second.part[DATABASE]) != 0 ||
        strcmp(first.part[SERVICE], second.part[SERVICE]) != 0)
        return false;
    for (size_t i = 0; take_server(&x, &first, i); i++)
        for (size_t j = 0; take_server(&y, &second, j); j++)
            if (x.port == y.port && is_same_host(x.host, y.host))
                return true;
    return false;
}
