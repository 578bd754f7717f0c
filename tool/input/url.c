#include "url.h"
#include "base/hex.h"
#include "base/paths.h"

#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

bool is_url(const char *text)
{
    return strncasecmp(text, "http://", 7) == 0 || strncasecmp(text, "https://", 8) == 0;
}

static const char *authority_of(const char *url)
{
    return strchr(url, ':') + 3;
}

/* Whether what ends an authority after a colon is no port. */
static bool ends_in_a_password(const char *authority, const char *end)
{
    while (end > authority && end[-1] >= '0' && end[-1] <= '9')
        end--;
    return end[-1] != ':' && end[-1] != ']';
}

/* A password may hold a /, ? or # that should have been escaped. So hide all that could be one. */
char *url_label(const char *url)
{
    const char *authority = authority_of(url);
    const char *end = authority + strcspn(authority, "/?#");
    const char *host = end;
    if (memchr(authority, ':', (size_t)(end - authority)) != NULL) {
        bool is_open = memchr(authority, '@', (size_t)(end - authority)) == NULL &&
                       ends_in_a_password(authority, end);
        host += is_open ? strlen(end) : strcspn(end, "?#");
    }
    while (host > authority && host[-1] != '@')
        host--;
    return formatted("%.*s%s%.*s", (int)(authority - url), url, host > end ? "...@" : "",
                     (int)strcspn(host, "?#"), host);
}

char *url_beneath(const char *folder, const char *path)
{
    static const char plain[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-._~/";
    char *escaped = allocated(calloc(strlen(path) + 1, 3));
    for (char *out = escaped; *path != '\0'; path++)
        out +=
            snprintf(out, 4, strchr(plain, *path) != NULL ? "%c" : "%%%02X", (unsigned char)*path);
    int len = (int)strcspn(folder, "?#");
    char *url = formatted("%.*s%s%s%s", len, folder, folder[len - 1] == '/' ? "" : "/", escaped,
                          folder + len);
    free(escaped);
    return url;
}

char *url_name(const char *url)
{
    char *label = formatted("%.*s", (int)strcspn(url, "?#"), url);
    const char *path = strchr(authority_of(label), '/');
    char *name = formatted("%s", path != NULL ? last_part(path) : "");
    free(label);
    char *out = name;
    for (const char *in = name; *in != '\0'; in++) {
        uint8_t byte = 0;
        if (in[0] != '%' || in[1] == '\0' || !hex_decode(&byte, in + 1, 1)) {
            *out++ = *in;
        } else if (byte != 0) {
            *out++ = (char)byte;
            in += 2;
        } else {
            out = name;
            break;
        }
    }
    *out = '\0';
    return name;
}
