#include "entry.h"
#include "../../common/utf8.h"
#include "base/hex.h"
#include "base/memory.h"
#include "base/paths.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    BILLION = 1000000000
};

static bool is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static bool read_time(field f, char *time)
{
    static const char earliest[TIME_ROOM] = "0000-01-01T00:00:00Z";
    static const char latest[TIME_ROOM] = "9999-12-31T23:59:60Z";
    if (f.len != TIME_ROOM - 1)
        return false;
    memcpy(time, earliest, TIME_ROOM);
    for (size_t i = 0; i < f.len; i++) {
        char c = f.start[i];
        if (is_digit(c) && is_digit(time[i]))
            time[i] = c;
        else if (c != time[i] && !(time[i] >= 'A' && c == (time[i] | 0x20)))
            return false;
    }
    for (size_t i = 5; i < f.len; i += 3)
        if (memcmp(time + i, earliest + i, 2) < 0 || memcmp(time + i, latest + i, 2) > 0)
            return false;
    return true;
}

static bool read_size(field f, uint64_t *size)
{
    *size = 0;
    for (size_t i = 0; i < f.len; i++) {
        if (!is_digit(f.start[i]) || *size > INT64_MAX / 10)
            return false;
        *size = *size * 10 + (uint64_t)(f.start[i] - '0');
    }
    return *size <= INT64_MAX;
}

/* How many bytes at the start of a string stand for themselves in a name; 0 to escape one. */
static size_t plain_len(const char *name)
{
    unsigned char c = (unsigned char)*name;
    return c <= ' ' || c == 0x7f || c == '%' || c == '#' ? 0 : utf8_len(name);
}

static bool read_name(field f, entry_name *name)
{
    name->len = 0;
    for (size_t i = 0; i < f.len;) {
        uint8_t *out = (uint8_t *)name->bytes + name->len;
        size_t len = plain_len(f.start + i);
        if (name->len + (len > 0 ? len : 1) > LONGEST_NAME)
            return false;
        if (len == 0) {
            if (f.start[i] != '%' || f.len - i < 3 || !hex_decode(out, f.start + i + 1, 1))
                return false;
            name->len++;
            i += 3;
        }
        for (; len > 0; len--)
            name->bytes[name->len++] = f.start[i++];
    }
    name->bytes[name->len] = '\0';
    return true;
}

static bool read_hex(field f, uint8_t *bytes, size_t len)
{
    return f.len == 2 * len && hex_decode(bytes, f.start, len);
}

static bool read_mode(field f, unsigned *mode)
{
    *mode = 0;
    for (size_t i = 0; i < f.len; i++) {
        if (f.start[i] < '0' || f.start[i] > '7' || *mode > 0777)
            return false;
        *mode = *mode * 8 + (unsigned)(f.start[i] - '0');
    }
    return true;
}

static bool read_mtime(field f, struct timespec *mtime)
{
    size_t sign = f.start[0] == '-';
    uint64_t seconds = 0;
    uint64_t nanoseconds = 0;
    if (f.len < sign + 11 || f.start[f.len - 10] != '.' ||
        !read_size((field){f.start + sign, f.len - sign - 10}, &seconds) ||
        !read_size((field){f.start + f.len - 9, 9}, &nanoseconds))
        return false;
    *mtime = (struct timespec){sign ? -(time_t)seconds : (time_t)seconds, (long)nanoseconds};
    if (sign && nanoseconds > 0)
        *mtime = (struct timespec){mtime->tv_sec - 1, BILLION - mtime->tv_nsec};
    return (uint64_t)(time_t)seconds == seconds;
}

/* Why the fields are no entry, or NULL. */
static const char *read_fields(const field *fields, size_t count, entry *e, entry_name *name)
{
    *e = (entry){.has_attributes = field_is(fields[0], "ets3")};
    if (!e->has_attributes && !field_is(fields[0], "ets2"))
        return "it does not start with ets2 or ets3";
    if (count != (e->has_attributes ? 8 : 6))
        return e->has_attributes
                   ? "it is not the eight fields ets3 TIME KEYID SIZE MODE MTIME NAME TAG"
                   : "it is not the six fields ets2 TIME KEYID SIZE NAME TAG";
    if (!read_time(fields[1], e->time))
        return "its time is not like 2026-12-20T09:30:00Z";
    if (!read_hex(fields[2], e->key_id, KEY_ID_LEN))
        return "its key ID is not 16 hex digits";
    if (!read_size(fields[3], &e->size))
        return "its size is not a number of bytes";
    if (e->has_attributes && !read_mode(fields[4], &e->file.mode))
        return "its mode is not in octal, up to 7777";
    if (e->has_attributes && !read_mtime(fields[5], &e->file.mtime))
        return "its mtime is not seconds, a point and nine digits";
    if (!read_name(fields[count - 2], name))
        return "its name is too long, or has a byte that is not UTF-8 or needs %XX";
    return read_hex(fields[count - 1], e->tag, sizeof e->tag) ? NULL
                                                              : "its tag is not 64 hex digits";
}

line_kind entry_parse(text_file *t, entry *e, entry_name *name, const char **why)
{
    *why = "it is too long";
    if (t->overlong)
        return LINE_UNREADABLE;
    if (starts_with(t->line, "\xef\xbb\xbf"))
        memset(t->line, ' ', 3);
    /* A name may hold no-break spaces, so they part fields only if the line needs that. */
    for (int attempt = 0; attempt < 2; attempt++) {
        field fields[8];
        size_t count = split_fields(t->line, t->len, fields, 8);
        if (count == 0)
            return LINE_BLANK;
        *why = read_fields(fields, count, e, name);
        if (*why == NULL)
            return LINE_ENTRY;
        text_plain_spaces(t);
    }
    return LINE_UNREADABLE;
}

bool entry_is_damaged(const text_file *t)
{
    field fields[4];
    entry e;
    size_t count = split_fields(t->line, t->len, fields, 4);
    for (size_t i = 1; i < count && i < 4; i++)
        if (read_time(fields[i - 1], e.time) && read_hex(fields[i], e.key_id, KEY_ID_LEN))
            return true;
    return count >= 4 && (field_is(fields[0], "ets2") || field_is(fields[0], "ets3"));
}

bool entry_forgets(const entry *e)
{
    static const uint8_t zeros[sizeof e->tag];
    return e->size == 0 && memcmp(e->tag, zeros, sizeof zeros) == 0;
}

char *escaped_name(const char *name, bool for_terminal)
{
    char *escaped = allocated(calloc(strlen(name) + 1, 3));
    for (char *out = escaped; *name != '\0';) {
        bool is_control = (unsigned char)name[0] == 0xc2 && (unsigned char)name[1] < 0xa0;
        size_t len = for_terminal && is_control ? 0 : plain_len(name);
        if (len == 0) {
            unsigned char c = (unsigned char)*name++;
            *out++ = '%';
            *out++ = "0123456789ABCDEF"[c >> 4];
            *out++ = "0123456789ABCDEF"[c & 15];
        }
        for (; len > 0; len--)
            *out++ = *name++;
    }
    return escaped;
}

void entry_append(char **text, size_t *len, const entry *e, const char *name)
{
    char id[2 * KEY_ID_LEN + 1];
    char tag[2 * sizeof e->tag + 1];
    char more[64] = "";
    char *escaped = escaped_name(name, false);
    size_t room = 256 + strlen(escaped);
    hex_encode(id, e->key_id, KEY_ID_LEN);
    hex_encode(tag, e->tag, sizeof e->tag);
    struct timespec t = e->file.mtime;
    bool negative = t.tv_sec < 0;
    bool borrows = negative && t.tv_nsec > 0;
    if (e->has_attributes)
        (void)snprintf(more, sizeof more, " %o %s%" PRIu64 ".%09ld", e->file.mode,
                       negative ? "-" : "",
                       negative ? -(uint64_t)t.tv_sec - borrows : (uint64_t)t.tv_sec,
                       borrows ? BILLION - t.tv_nsec : t.tv_nsec);
    *text = allocated(realloc(*text, *len + room));
    *len += (size_t)snprintf(*text + *len, room, "ets%d %s %s %" PRIu64 "%s %s %s\n",
                             2 + e->has_attributes, e->time, id, e->size, more, escaped, tag);
    free(escaped);
}

outcome entry_stamp(entry *e)
{
    time_t now = time(NULL);
    struct tm parts;
    if (gmtime_r(&now, &parts) == NULL ||
        strftime(e->time, TIME_ROOM, "%Y-%m-%dT%H:%M:%SZ", &parts) != TIME_ROOM - 1)
        return FAIL("the system's clock gives no date");
    return DONE;
}

outcome identify_key(const uint8_t key[SECRET_LEN], uint8_t id[KEY_ID_LEN])
{
    uint8_t tag[ETS_TAG_LEN];
    ets_status status = ets_encrypt(ETS_SHA256, NULL, NULL, 0, tag, sizeof tag, key, SECRET_LEN,
                                    (const uint8_t *)"ets2", 4, NULL, 0);
    memcpy(id, tag, KEY_ID_LEN);
    return status == ETS_OK ? DONE : FAIL("%s", ets_status_text(status));
}
