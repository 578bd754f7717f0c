#include "report.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>

static bool as_findings;
static unsigned problem_count, warning_count;

/* The length of the character at `text`, or 0 if it is a control or is not UTF-8. */
static size_t printable(const unsigned char *text)
{
    static const uint32_t least[] = {0, 0, 0xa0, 0x800, 0x10000};
    if (text[0] < 0x80)
        return text[0] >= ' ' && text[0] != 0x7f;
    size_t len = text[0] < 0xe0 ? 2 : text[0] < 0xf0 ? 3 : 4;
    uint32_t code = text[0] & (0xffU >> (len + 1));
    for (size_t i = 1; i < len; i++) {
        if ((text[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (text[i] & 0x3fU);
    }
    bool is_valid = text[0] >= 0xc0 && text[0] < 0xf8 && code >= least[len] && code <= 0x10ffff &&
                    (code < 0xd800 || code > 0xdfff);
    return is_valid ? len : 0;
}

/* main() checks standard output for errors, once. */
static void put_text(FILE *stream, const char *text, bool in_json)
{
    while (*text != '\0') {
        size_t len = printable((const unsigned char *)text);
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
