#include "report.h"
#include "../common/utf8.h"

#include <stdarg.h>
#include <stdio.h>

static bool as_findings;
static unsigned problem_count, warning_count;

/* The length of the character at `text`, or 0 if it is a control or is not UTF-8. */
static size_t printable(const char *text)
{
    const unsigned char *p = (const unsigned char *)text;
    /* The last of these is U+0080 to U+009F. */
    bool is_control = p[0] < ' ' || p[0] == 0x7f || (p[0] == 0xc2 && p[1] < 0xa0);
    return is_control ? 0 : utf8_len(text);
}

/* main() checks standard output for errors, once. */
static void put_text(FILE *stream, const char *text, bool in_json)
{
    while (*text != '\0') {
        size_t len = printable(text);
        if (in_json && (*text == '"' || *text == '\\'))
            (void)fputc('\\', stream);
        (void)fwrite(len > 0 ? text : "?", 1, len > 0 ? len : 1, stream);
        text += len > 0 ? len : 1;
    }
}

void put_json(const char *text)
{
    (void)putchar('"');
    put_text(stdout, text, true);
    (void)putchar('"');
}

__attribute__((format(printf, 3, 0))) static void put_line(FILE *stream, const char *label,
                                                           const char *format, va_list args)
{
    char line[4096];
    /* NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): each caller starts it */
    bool formatted = vsnprintf(line, sizeof line, format, args) >= 0;
    (void)fflush(stdout);
    (void)fputs(label, stream);
    put_text(stream, formatted ? line : format, false);
    (void)fputc('\n', stream);
}

#define PUT_LINE(stream, label, format)                                                            \
    do {                                                                                           \
        va_list args;                                                                              \
        va_start(args, format);                                                                    \
        put_line(stream, label, format, args);                                                     \
        va_end(args);                                                                              \
    } while (0)

void say(const char *format, ...)
{
    PUT_LINE(stdout, "", format);
}

outcome fail(const char *format, ...)
{
    PUT_LINE(stderr, "ets-store: ", format);
    return TROUBLE;
}

void report_findings(void)
{
    as_findings = true;
}

void problem(const char *format, ...)
{
    problem_count++;
    PUT_LINE(as_findings ? stdout : stderr, as_findings ? "PROBLEM: " : "ets-store: ", format);
}

void warning(const char *format, ...)
{
    warning_count++;
    PUT_LINE(stdout, "warning: ", format);
}

unsigned problems(void)
{
    return problem_count;
}

unsigned warnings(void)
{
    return warning_count;
}
