#include "base.h"

#include <stdarg.h>
#include <stdio.h>

void ets_store_explain(ets_store_error *error, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    /* NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): it is, by the line above */
    if (vsnprintf(error->text, sizeof error->text, format, args) < 0)
        error->text[0] = '\0';
    va_end(args);
    for (char *c = error->text; *c != '\0'; c++)
        if ((unsigned char)*c < ' ' || *c == 0x7f)
            *c = '?';
}

void ets_store_wipe(void *bytes, size_t len)
{
    volatile uint8_t *each = bytes;
    for (size_t i = 0; i < len; i++)
        each[i] = 0;
}
