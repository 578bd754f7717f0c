/* The UTF-8 validator of ets-file and ets-store. */
#ifndef ETS_COMMON_UTF8_H
#define ETS_COMMON_UTF8_H

#include <stddef.h>

/* The bytes in the character at the start of a string, or 0 if that is not well-formed UTF-8. */
static inline size_t utf8_len(const char *text)
{
    const unsigned char *p = (const unsigned char *)text;
    if (p[0] < 0x80)
        return 1;
    if (p[0] < 0xc2 || p[0] > 0xf4)
        return 0;
    size_t len = 2 + (size_t)(p[0] >= 0xe0) + (size_t)(p[0] >= 0xf0);
    for (size_t i = 1; i < len; i++)
        if ((p[i] & 0xc0) != 0x80)
            return 0;
    /* Overlong forms, surrogates, and what lies beyond U+10FFFF. */
    if ((p[0] == 0xe0 && p[1] < 0xa0) || (p[0] == 0xed && p[1] >= 0xa0) ||
        (p[0] == 0xf0 && p[1] < 0x90) || (p[0] == 0xf4 && p[1] >= 0x90))
        return 0;
    return len;
}

#endif
