#include "memory.h"
#include "signals.h"

#include <stdarg.h>
#include <stdio.h>

void *allocated(void *pointer)
{
    if (pointer == NULL) {
        say(0, "out of memory");
        exit_abruptly(TROUBLE);
    }
    return pointer;
}

char *formatted(const char *format, ...)
{
    char *text = NULL;
    va_list args;
    va_start(args, format);
    int len = vasprintf(&text, format, args);
    va_end(args);
    return allocated(len < 0 ? NULL : text);
}
