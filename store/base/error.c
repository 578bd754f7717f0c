#include "error.h"

#include <stdarg.h>
#include <stdio.h>

void ets_store_explain(ets_store_error *error, const char *format, ...)
{
    ets_store_error line;
    va_list args;
    va_start(args, format);
    /* NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): it is, by the line above */
    if (vsnprintf(line.text, sizeof line.text, format, args) < 0)
        line.text[0] = '\0';
    va_end(args);
    for (char *c = line.text; *c != '\0'; c++)
        if ((unsigned char)*c < ' ' || *c == 0x7f)
            *c = '?';
    *error = line;
}
