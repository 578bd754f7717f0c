#include "memory.h"
#include "signals.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

void *allocated(void *pointer)
{
    if (pointer == NULL) {
        say(0, "out of memory");
        exit_abruptly(TROUBLE);
    }
    return pointer;
}

void *with_room(void *items, size_t count, size_t *room, size_t item_size)
{
    if (count < *room)
        return items;
    *room = count + count / 2 + 16;
    return allocated(*room <= SIZE_MAX / 2 / item_size ? realloc(items, *room * item_size) : NULL);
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
