#include "text.h"

#include <string.h>

static const char hex_digits[] = "0123456789abcdef";

static int lower(char c)
{
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

const char *ets_text_after(const char *text, const char *word)
{
    for (; *word != '\0'; text++, word++)
        if (lower(*text) != lower(*word))
            return NULL;
    return text;
}

bool ets_take_number(const char **text, int64_t most, int64_t *number)
{
    const char *start = *text;
    for (*number = 0; **text >= '0' && **text <= '9'; ++*text) {
        *number = *number * 10 + (**text - '0');
        if (*number > most)
            return false;
    }
    return *text != start;
}

bool ets_copy_text(char *to, size_t most, const char *from, size_t len)
{
    if (len == 0 || len > most)
        return false;
    memcpy(to, from, len);
    to[len] = '\0';
    return true;
}

static int hex_digit(char c)
{
    const char *found = c != '\0' ? strchr(hex_digits, lower(c)) : NULL;
    return found != NULL ? (int)(found - hex_digits) : -1;
}

void ets_write_hex(char *to, const uint8_t *bytes, size_t len)
{
    for (size_t i = 0; i < len; i++) {
        *to++ = hex_digits[bytes[i] >> 4];
        *to++ = hex_digits[bytes[i] & 15];
    }
}

bool ets_read_hex(uint8_t *bytes, size_t len, const char *from)
{
    for (size_t i = 0; i < len; i++, from += 2) {
        int high = hex_digit(from[0]);
        int low = high >= 0 ? hex_digit(from[1]) : -1;
        if (low < 0)
            return false;
        bytes[i] = (uint8_t)(high * 16 + low);
    }
    return true;
}

bool ets_copy_decoded(char *to, size_t most, const char *from, const char *end, bool in_query)
{
    for (size_t len = 0; from < end; len++) {
        uint8_t byte = (uint8_t)*from++;
        if (byte == '%') {
            if (end - from < 2 || !ets_read_hex(&byte, 1, from))
                return false;
            from += 2;
        } else if (byte == '+' && in_query) {
            byte = ' ';
        }
        if (byte == 0 || len == most)
            return false;
        to[len] = (char)byte;
    }
    return true;
}

bool ets_is_loopback(const char *host)
{
    const char *rest = ets_text_after(host, "localhost");
    return (rest != NULL && *rest == '\0') || strcmp(host, "::1") == 0 ||
           (strncmp(host, "127.", 4) == 0 && host[strspn(host, "0123456789.")] == '\0');
}

void ets_store_wipe(void *bytes, size_t len)
{
    static void *(*const volatile fill)(void *, int, size_t) = memset;
    (void)fill(bytes, 0, len);
}
