#include "report.h"
#include "../../common/utf8.h"
#include "progress.h"

#include <poll.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static bool quiet;
static atomic_bool was_full;

bool ran_out_of_space(void)
{
    return was_full;
}

__attribute__((format(printf, 2, 0))) static void print_line(int error, const char *format,
                                                             va_list args)
{
    char text[8192];
    (void)vsnprintf(text, sizeof text, format, args);
    if (error == ENOSPC || error == EDQUOT)
        was_full = true;
    progress_interrupt();
    char line[sizeof text + 256];
    (void)snprintf(line, sizeof line, "ets-file: %s%s%s\n", text, error > 0 ? ": " : "",
                   error > 0    ? strerror(error)
                   : error != 0 ? " (see ets-file --help)"
                                : "");
    /* In one piece, as threads share it; and it may be a descriptor that does not block. */
    for (size_t done = 0, len = strlen(line); done < len;) {
        ssize_t put = write(STDERR_FILENO, line + done, len - done);
        if (put < 0 &&
            (errno != EAGAIN || poll(&(struct pollfd){STDERR_FILENO, POLLOUT, 0}, 1, -1) < 0))
            break;
        done += put > 0 ? (size_t)put : 0;
    }
}

void say(int error, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    print_line(error, format, args);
    va_end(args);
}

void note(const char *format, ...)
{
    va_list args;
    va_start(args, format);
    if (!quiet)
        print_line(0, format, args);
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
    static _Thread_local unsigned next;
    char *start = ring[next++ % 4];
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
