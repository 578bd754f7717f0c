#include "url.h"
#include "base/hex.h"
#include "base/paths.h"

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

char *url_label(const char *url)
{
    const char *authority = authority_of(url);
    const char *host = authority + strcspn(authority, "/?#");
    while (host > authority && host[-1] != '@')
        host--;
    return formatted("%.*s%.*s", (int)(authority - url), url, (int)strcspn(host, "?#"), host);
}

char *url_name(const char *url)
{
    char *label = url_label(url);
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
