/* These return advice, or NULL if all is well. */
#include "url.h"
#include "base/text.h"

#include <stdio.h>
#include <string.h>

#define SERVER_FORM  "write a server as redis://[[user]:password@]host[:port][/db]"
#define SOCKET_FORM  "write a socket as unix:///path, with a path of at most 103 bytes"
#define LOGIN_LIMITS "a user has at most 255 bytes and a password 1023; write % in them as %25"

static const char *parse_login(ets_settings *s, const char *text, const char *end)
{
    const char *colon = memchr(text, ':', (size_t)(end - text));
    if (colon == NULL || colon + 1 == end)
        return "write a login as user:password@ or :password@";
    if (!ets_copy_decoded(s->user, ETS_MAX_USER, text, colon, false) ||
        !ets_copy_decoded(s->password, ETS_MAX_PASSWORD, colon + 1, end, false))
        return LOGIN_LIMITS;
    return NULL;
}

static bool take_host(ets_settings *s, const char **text)
{
    bool bracketed = **text == '[';
    const char *host = *text + bracketed;
    size_t len = strspn(host, bracketed ? "0123456789abcdefABCDEF:."
                                        : "0123456789abcdefghijklmnopqrstuvwxyz"
                                          "ABCDEFGHIJKLMNOPQRSTUVWXYZ.-_");
    if (bracketed && host[len] != ']')
        return false;
    *text = host + len + bracketed;
    return ets_copy_text(s->place, ETS_MAX_HOST, host, len);
}

static bool take_database(ets_settings *s, const char **text)
{
    int64_t number = 0;
    bool ok = ets_take_number(text, INT32_MAX, &number);
    s->database = (unsigned)number;
    return ok;
}

static const char *parse_socket_option(ets_settings *s, const char *text, const char *end)
{
    const char *password = ets_text_after(text, "password=");
    const char *database = ets_text_after(text, "db=");
    if (password != NULL && password < end && s->password[0] == '\0')
        return ets_copy_decoded(s->password, ETS_MAX_PASSWORD, password, end, true) ? NULL
                                                                                    : LOGIN_LIMITS;
    return database != NULL && take_database(s, &database) && database == end
               ? NULL
               : "a socket takes only ?password=PASSWORD and db=NUMBER; write & in them as %26";
}

static const char *parse_server_option(ets_settings *s, const char *text, const char *end)
{
    const struct {
        const char *key;
        char *path;
    } files[] = {{"ssl_ca_certs=", s->ca_file},
                 {"ssl_certfile=", s->certificate_file},
                 {"ssl_keyfile=", s->key_file}};
    if (ets_text_after(text, "ssl_cert_reqs") != NULL ||
        ets_text_after(text, "ssl_check_hostname") != NULL)
        return "the server's certificate and name are always verified, since whoever can pose as "
               "the store can forge: remove ssl_cert_reqs and ssl_check_hostname, and name a "
               "private CA with ssl_ca_certs";
    for (size_t i = 0; i < sizeof files / sizeof files[0]; i++) {
        const char *path = ets_text_after(text, files[i].key);
        if (path == NULL)
            continue;
        if (!s->tls)
            return "certificates need TLS: write rediss:// or valkeys://";
        return files[i].path[0] == '\0' &&
                       ets_copy_decoded(files[i].path, ETS_MAX_FILE_PATH, path, end, true) &&
                       files[i].path[0] == '/'
                   ? NULL
                   : "give each of the ssl_ files once, as an absolute path of at most 500 bytes";
    }
    return SERVER_FORM "; its query takes only ssl_ca_certs, ssl_certfile and ssl_keyfile";
}

/*
 * Adds the name of a refused parameter to the advice, in `shown`, which refused settings have no
 * use for. What follows a password may be the rest of it, and so is never named.
 */
static const char *name_parameter(ets_settings *s, const char *advice, const char *text)
{
    size_t len = strspn(text, "abcdefghijklmnopqrstuvwxyz_");
    if (len == 0 || len > 40 || text[len] != '=' || (s->port == 0 && s->password[0] != '\0'))
        return advice;
    (void)snprintf(s->shown, sizeof s->shown, "%s (the parameter '%.*s' is refused)", advice,
                   (int)len, text);
    return s->shown;
}

/* `text` is at the question mark, or at the end. */
static const char *parse_query(ets_settings *s, const char *text)
{
    while (*text++ != '\0') {
        const char *end = text + strcspn(text, "&");
        const char *advice =
            (s->port == 0 ? parse_socket_option : parse_server_option)(s, text, end);
        if (advice != NULL)
            return name_parameter(s, advice, text);
        text = end;
    }
    if (s->key_file[0] != '\0' && s->certificate_file[0] == '\0')
        return "ssl_keyfile needs an ssl_certfile";
    return NULL;
}

static const char *parse_server(ets_settings *s, const char *text)
{
    /* The last one, so that a password may hold any character as it is. */
    const char *at = strrchr(text, '@');
    const char *advice = at != NULL ? parse_login(s, text, at) : NULL;
    if (advice != NULL)
        return advice;
    text = at != NULL ? at + 1 : text;
    int64_t port = 6379;
    bool ok = take_host(s, &text);
    if (ok && *text == ':') {
        text++;
        ok = ets_take_number(&text, UINT16_MAX, &port) && port != 0;
    }
    if (ok && *text == '/' && *++text != '\0' && *text != '?')
        ok = take_database(s, &text);
    if (!ok || (*text != '\0' && *text != '?'))
        return SERVER_FORM;
    s->port = (unsigned)port;
    (void)snprintf(s->shown, sizeof s->shown,
                   strchr(s->place, ':') != NULL ? "redis%s://[%.*s]:%u/%u"
                                                 : "redis%s://%.*s:%u/%u",
                   s->tls ? "s" : "", ETS_MAX_HOST, s->place, s->port, s->database);
    return parse_query(s, text);
}

static const char *parse_socket(ets_settings *s, const char *text)
{
    size_t len = strcspn(text, "?");
    if (text[0] != '/' || !ets_copy_text(s->place, ETS_MAX_SOCKET_PATH, text, len))
        return SOCKET_FORM;
    const char *advice = parse_query(s, text + len);
    if (advice != NULL)
        return advice;
    (void)snprintf(s->shown, sizeof s->shown,
                   s->database != 0 ? "unix://%.*s?db=%u" : "unix://%.*s", ETS_MAX_SOCKET_PATH,
                   s->place, s->database);
    return NULL;
}

const char *ets_redis_parse(ets_settings *settings, const char *location)
{
    const char *rest = strchr(location, ':') + strlen("://");
    if (ets_text_after(location, "unix:") != NULL)
        return parse_socket(settings, rest);
    settings->tls =
        ets_text_after(location, "rediss:") != NULL || ets_text_after(location, "valkeys:") != NULL;
    return settings->tls && !ETS_WITH_TLS ? "this build has no TLS for Redis"
                                          : parse_server(settings, rest);
}
