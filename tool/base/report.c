#include "report.h"
#include "progress.h"
#include "utf8.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static bool quiet;

__attribute__((format(printf, 2, 0))) static void print(int error, const char *format, va_list args)
{
    char text[8192];
    (void)vsnprintf(text, sizeof text, format, args);
    progress_interrupt();
    if (error > 0)
        (void)fprintf(stderr, "ets-file: %s: %s\n", text, strerror(error));
    else
        (void)fprintf(stderr, "ets-file: %s%s\n", text, error ? " (see ets-file --help)" : "");
}

void say(int error, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    print(error, format, args);
    va_end(args);
}

void note(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    if (!quiet)
        print(0, format, args);
    va_end(args);
}

void silence_notes(void)
{
    quiet = true;
}

/* ASCII's control characters, and those from U+0080 to U+009F. */
static bool is_control(const unsigned char *text)
{
    return text[0] < 0x20 || text[0] == 0x7f || (text[0] == 0xc2 && text[1] < 0xa0);
}

const char *shown(const char *name)
{
    static _Thread_local char ring[4][1536];
    static _Thread_local unsigned turn;
    char *start = ring[turn++ % 4];
    char *out = start;
    *out++ = '\'';
    while (*name != '\0' && out < start + sizeof ring[0] - 16) {
        size_t len = utf8_len(name);
        if (len == 0 || is_control((const unsigned char *)name)) {
            out += snprintf(out, 5, "\\x%02x", (unsigned char)*name++);
        } else {
            memcpy(out, name, len);
            out += len;
            name += len;
        }
    }
    (void)snprintf(out, 5, "%s'", *name != '\0' ? "..." : "");
    return start;
}
