/* No error quotes a value: a mistyped URL may have its password anywhere. */
#include "settings.h"
#include "base.h"

#include <string.h>

enum {
    REDIS_PORT = 6379,
    LONGEST_LIFETIME_DAYS = 36500
};

/* In ASCII, whatever the host's locale. */
static int lower(char c)
{
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

/* The rest of `text` if it starts with `word`, in any case; or NULL. */
static const char *after(const char *text, const char *word)
{
    for (; *word != '\0'; text++, word++)
        if (lower(*text) != *word)
            return NULL;
    return text;
}

bool ets_parse_yes_or_no(const char *text, bool *value)
{
    static const char *const words[] = {"no", "yes", "off", "on", "false", "true", "0", "1"};
    for (size_t i = 0; i < sizeof words / sizeof words[0]; i++) {
        const char *rest = after(text, words[i]);
        if (rest != NULL && *rest == '\0') {
            *value = i % 2 == 1;
            return true;
        }
    }
    return false;
}

/* Moves `*text` past a decimal number of at most `most`. */
static bool take_number(const char **text, int64_t most, int64_t *number)
{
    const char *start = *text;
    for (*number = 0; **text >= '0' && **text <= '9'; ++*text) {
        *number = *number * 10 + (**text - '0');
        if (*number > most)
            return false;
    }
    return *text != start;
}

static bool parse_lifetime(const char *text, int64_t *milliseconds)
{
    static const char units[] = "smhd";
    static const int64_t seconds[] = {1, 60, 3600, 86400};
    const int64_t most = LONGEST_LIFETIME_DAYS * seconds[3];
    int64_t count = 0;
    if (!take_number(&text, most, &count) || text[0] == '\0' || text[1] != '\0')
        return false;
    const char *unit = strchr(units, text[0]);
    if (unit == NULL || count == 0 || count * seconds[unit - units] > most)
        return false;
    *milliseconds = count * seconds[unit - units] * 1000;
    return true;
}

static bool copy_text(char *to, size_t most, const char *from, size_t len)
{
    if (len == 0 || len > most)
        return false;
    memcpy(to, from, len);
    to[len] = '\0';
    return true;
}

static int hex_digit(char c)
{
    static const char digits[] = "0123456789abcdef";
    const char *found = c != '\0' ? strchr(digits, lower(c)) : NULL;
    return found != NULL ? (int)(found - digits) : -1;
}

/* Undoes a URL's %XX. `to` is all zeros. */
static bool copy_decoded(char *to, size_t most, const char *from, const char *end)
{
    for (size_t len = 0; from < end; len++) {
        int byte = (unsigned char)*from++;
        if (byte == '%') {
            if (end - from < 2 || hex_digit(from[0]) < 0 || hex_digit(from[1]) < 0)
                return false;
            byte = hex_digit(from[0]) * 16 + hex_digit(from[1]);
            from += 2;
        }
        if (byte == 0 || len == most)
            return false;
        to[len] = (char)byte;
    }
    return true;
}

/* These return advice, or NULL if all is well. */

static const char *parse_login(ets_settings *s, const char *text, const char *end)
{
    const char *colon = memchr(text, ':', (size_t)(end - text));
    if (colon == NULL || colon + 1 == end)
        return "write a login as user:password@ or :password@";
    if (!copy_decoded(s->user, ETS_MAX_USER, text, colon) ||
        !copy_decoded(s->password, ETS_MAX_PASSWORD, colon + 1, end))
        return "a user has at most 255 bytes and a password 1023; write % in them as %25";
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
    return copy_text(s->place, ETS_MAX_HOST, host, len);
}

static const char *parse_server(ets_settings *s, const char *text)
{
    /* The last one, so that a password may hold any character as it is. */
    const char *at = strrchr(text, '@');
    const char *advice = at != NULL ? parse_login(s, text, at) : NULL;
    if (advice != NULL)
        return advice;
    text = at != NULL ? at + 1 : text;
    int64_t port = REDIS_PORT;
    int64_t database = 0;
    bool ok = take_host(s, &text);
    if (ok && *text == ':') {
        text++;
        ok = take_number(&text, UINT16_MAX, &port) && port != 0;
    }
    if (ok && *text == '/' && *++text != '\0')
        ok = take_number(&text, INT32_MAX, &database);
    if (!ok || *text != '\0')
        return "write a server as redis://[[user]:password@]host[:port][/db]";
    s->port = (unsigned)port;
    s->database = (unsigned)database;
    return NULL;
}

static const char *parse_location(ets_settings *s, const char *text)
{
    const char *plain = after(text, "redis://");
    const char *secure = after(text, "rediss://");
    const char *socket = after(text, "unix://");
    if (plain != NULL || secure != NULL) {
        s->kind = plain != NULL ? ETS_STORE_REDIS : ETS_STORE_REDIS_TLS;
        return parse_server(s, plain != NULL ? plain : secure);
    }
    if (socket != NULL) {
        s->kind = ETS_STORE_REDIS_SOCKET;
        return socket[0] == '/' && copy_text(s->place, ETS_MAX_SOCKET_PATH, socket, strlen(socket))
                   ? NULL
                   : "write a socket as unix:///path, with a path of at most 103 bytes";
    }
    if (text[0] != '/')
        return "give an absolute path, or a redis://, rediss:// or unix:// URL";
    s->kind = ETS_STORE_FILE;
    return copy_text(s->place, ETS_MAX_FILE_PATH, text, strlen(text))
               ? NULL
               : "a path has at most 500 bytes";
}

static const char *check_built(ets_store_kind kind)
{
    if (kind == ETS_STORE_FILE)
        return ETS_WITH_SQLITE ? NULL : "this build has no SQLite back end";
    if (!ETS_WITH_REDIS)
        return "this build has no Redis back end";
    return kind != ETS_STORE_REDIS_TLS || ETS_WITH_TLS ? NULL : "this build has no TLS for Redis";
}

static bool refuse(ets_store_error *error, const char *suffix, const char *advice)
{
    ets_store_explain(error, "tag-store%s: %s", suffix, advice);
    return false;
}

bool ets_settings_parse(ets_settings *s, const ets_store_options *o, ets_store_error *error)
{
    *s = (ets_settings){.kind = ETS_STORE_NONE, .sync = true};
    if (o->location == NULL) {
        const char *stray = o->lifetime != NULL ? "-lifetime" : NULL;
        stray = o->learn != NULL ? "-learn" : stray;
        stray = o->sync != NULL ? "-sync" : stray;
        return stray == NULL || refuse(error, stray, "there is no tag-store for it to apply to");
    }
    const char *advice = parse_location(s, o->location);
    if (advice == NULL)
        advice = check_built(s->kind);
    if (advice != NULL)
        return refuse(error, "", advice);
    if (o->lifetime != NULL && !parse_lifetime(o->lifetime, &s->lifetime))
        return refuse(error, "-lifetime", "write a number and s, m, h or d, from 1s to 36500d");
    if (o->learn != NULL && !ets_parse_yes_or_no(o->learn, &s->learn))
        return refuse(error, "-learn", "write yes or no");
    if (o->sync != NULL && !ets_parse_yes_or_no(o->sync, &s->sync))
        return refuse(error, "-sync", "write yes or no");
    return true;
}

bool ets_settings_equal(const ets_settings *a, const ets_settings *b)
{
    volatile int difference = 0;
    for (size_t i = 0; i < sizeof a->password; i++)
        difference = difference | (a->password[i] ^ b->password[i]);
    return difference == 0 && a->kind == b->kind && strcmp(a->place, b->place) == 0 &&
           a->port == b->port && a->database == b->database && strcmp(a->user, b->user) == 0 &&
           a->lifetime == b->lifetime && a->learn == b->learn && a->sync == b->sync;
}
