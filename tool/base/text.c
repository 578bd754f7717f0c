#include "text.h"
#include "io.h"
#include "memory.h"
#include "wipe.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    END = -1
};

static void refill(text_file *t)
{
    ssize_t got = t->exhausted ? 0 : read_fully(t->fd, t->buffer, sizeof t->buffer);
    if (got < 0 || t->offset + (uint64_t)got > t->limit) {
        t->error = got < 0 ? errno : EFBIG;
        t->used = sizeof t->buffer;
        got = 0;
    }
    t->at = 0;
    t->fill = (size_t)got;
    t->offset += t->fill;
    t->exhausted = t->fill < sizeof t->buffer;
    if (t->used < t->fill)
        t->used = t->fill;
}

text_file *text_open(int fd, uint64_t limit)
{
    text_file *t = allocated(malloc(sizeof *t));
    memset(t, 0, offsetof(text_file, line));
    t->fd = fd;
    t->limit = limit;
    refill(t);
    /* Without a byte-order mark, the zero half of an ASCII character shows UTF-16. */
    const uint8_t *b = t->buffer;
    if (t->fill >= 2) {
        t->big_endian = (b[0] == 0xfe && b[1] == 0xff) || (b[0] == 0 && b[1] != 0);
        t->utf16 = t->big_endian || (b[0] == 0xff && b[1] == 0xfe) || (b[0] != 0 && b[1] == 0);
    }
    return t;
}

void text_close(text_file *t)
{
    wipe(t->buffer, t->used);
    wipe(t->line, sizeof t->line);
    free(t);
}

/* A byte, or a unit of UTF-16. The buffer's size is even, so no unit straddles two fills. */
static int32_t next_unit(text_file *t)
{
    if (t->at == t->fill)
        refill(t);
    if (t->at == t->fill)
        return END;
    const uint8_t *p = t->buffer + t->at++;
    if (!t->utf16)
        return p[0];
    if (t->at == t->fill) {
        t->cut = true;
        return 0;
    }
    t->at++;
    return t->big_endian ? p[0] << 8 | p[1] : p[1] << 8 | p[0];
}

static void put_byte(text_file *t, uint32_t byte)
{
    if (t->len < TEXT_LINE_MAX)
        t->line[t->len++] = (char)byte;
    else
        t->overlong = true;
}

static void put_utf8(text_file *t, uint32_t code)
{
    unsigned more = 1U + (code >= 0x800) + (code >= 0x10000);
    put_byte(t, (0xff80U >> more & 0xff) | code >> 6 * more);
    while (more-- > 0)
        put_byte(t, 0x80 | (code >> 6 * more & 0x3f));
}

/* A lone surrogate is left as the three bytes that it makes, which are not UTF-8. */
static void put_unit(text_file *t, uint32_t unit, uint32_t previous)
{
    if (!t->utf16 || unit < 0x80) {
        put_byte(t, unit);
    } else if (unit >> 10 == 0xdc00 >> 10 && previous >> 10 == 0xd800 >> 10) {
        t->len -= 3;
        put_utf8(t, 0x10000 + ((previous & 0x3ff) << 10 | (unit & 0x3ff)));
    } else {
        put_utf8(t, unit);
    }
}

/* The common case, for ledgers of a million lines: bytes that need no attention. */
static void take_plain_run(text_file *t)
{
    size_t end = t->at;
    while (end < t->fill && t->buffer[end] > '#' && end - t->at < TEXT_LINE_MAX - t->len)
        end++;
    memcpy(t->line + t->len, t->buffer + t->at, end - t->at);
    t->len += end - t->at;
    t->at = end;
}

bool text_next(text_file *t)
{
    bool comment = false;
    int32_t previous = 0;
    t->start = t->offset - (t->fill - t->at);
    int32_t unit = next_unit(t);
    if (unit == '\n' && t->after_cr) {
        t->start = t->offset - (t->fill - t->at);
        unit = next_unit(t);
    }
    if (unit == END)
        return false;
    t->len = 0;
    t->overlong = false;
    for (; unit != END && unit != '\n' && unit != '\r'; previous = unit, unit = next_unit(t)) {
        comment = comment || unit == '#';
        if (comment)
            continue;
        put_unit(t, (uint32_t)unit, (uint32_t)previous);
        if (!t->utf16)
            take_plain_run(t);
    }
    t->line[t->len] = '\0';
    t->number++;
    t->ended = unit != END;
    t->after_cr = unit == '\r';
    return t->error == 0;
}

void text_plain_spaces(text_file *t)
{
    const uint8_t *b = (const uint8_t *)t->line;
    for (size_t i = 0; i < t->len; i++) {
        if (b[i] == 0xc2 && b[i + 1] == 0xa0)
            memset(t->line + i, ' ', 2);
        else if (b[i] == 0xef && b[i + 1] == 0xbb && b[i + 2] == 0xbf)
            memset(t->line + i, ' ', 3);
    }
}

static bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

size_t split_fields(const char *line, size_t len, field *fields, size_t room)
{
    size_t count = 0;
    for (size_t i = 0; i < len; i++) {
        size_t start = i;
        while (i < len && !is_blank(line[i]))
            i++;
        if (i > start && count++ < room)
            fields[count - 1] = (field){line + start, i - start};
    }
    return count;
}

bool field_is(field f, const char *word)
{
    return f.len == strlen(word) && strncasecmp(f.start, word, f.len) == 0;
}
