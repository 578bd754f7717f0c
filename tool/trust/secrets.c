#include "secrets.h"
#include "base/hex.h"
#include "base/io.h"
#include "base/paths.h"
#include "base/text.h"
#include "base/wipe.h"
#include "ciphers.h"

#include <openssl/crypto.h>

#include <stdio.h>
#include <strings.h>
#include <unistd.h>

#define FLAW(why, ...) ((void)snprintf((why)->text, sizeof(why)->text, __VA_ARGS__), false)

/* All of a small file, less its comments and blanks. */
typedef struct {
    char joined[4096];
    size_t len, lines, count;
    field fields[4]; /* the first few, inside `joined` */
} words;

static bool add_line(words *w, text_file *t, parse_error *why)
{
    bool in_field = false;
    size_t before = w->count;
    if (t->number == 1 && t->len >= 8 && CRYPTO_memcmp(t->line, "Salted__", 8) == 0)
        return FLAW(why, "it is a sealed file");
    text_plain_spaces(t);
    for (size_t i = 0; i < t->len; i++) {
        unsigned char c = (unsigned char)t->line[i];
        if (c == ' ' || c == '\t') {
            in_field = false;
            continue;
        }
        if (t->cut)
            return FLAW(why, "it is not text, or is UTF-16 cut short");
        if (c < ' ' || c > '~')
            return FLAW(why, "it holds a character that is not plain ASCII text");
        if (w->len == sizeof w->joined || t->overlong)
            return FLAW(why, "it is too large to be one");
        if (!in_field && w->count++ < 4)
            w->fields[w->count - 1] = (field){w->joined + w->len, 0};
        if (w->count <= 4)
            w->fields[w->count - 1].len++;
        in_field = true;
        w->joined[w->len++] = (char)c;
    }
    w->lines += w->count > before;
    return true;
}

static bool read_words(int fd, words *w, parse_error *why)
{
    text_file *t = text_open(fd, SECRET_FILE_MAX);
    bool ok = true;
    w->len = w->lines = w->count = 0;
    while (ok && text_next(t))
        ok = add_line(w, t, why);
    if (ok && t->error != 0)
        ok = FLAW(why, "%s", t->error == EFBIG ? "it is too large to be one" : strerror(t->error));
    text_close(t);
    return ok && (w->count > 0 || FLAW(why, "it is empty"));
}

static bool read_hex(field f, const char *what, uint8_t *bytes, size_t len, parse_error *why)
{
    bool digits = true;
    for (size_t i = 0; i < f.len; i++) {
        uint8_t unused = 0;
        digits &= hex_decode(&unused, (const char[]){'0', f.start[i]}, 1);
    }
    if (!digits)
        return FLAW(why, "%s holds a character that is not a hex digit", what);
    if (f.len != 2 * len)
        return FLAW(why, "%s has %zu hex digits, not %zu", what, f.len, 2 * len);
    return hex_decode(bytes, f.start, len);
}

/* Whether it starts with "ets". The t comes first, as the one letter that no key has. */
static bool has_version(const words *w)
{
    return w->len > 3 && (w->joined[1] | 0x20) == 't' && strncasecmp(w->joined, "ets", 3) == 0;
}

bool key_parse(int fd, uint8_t key[SECRET_LEN], parse_error *why)
{
    words w;
    bool ok = read_words(fd, &w, why) &&
              (!has_version(&w) || FLAW(why, "it is a receipt or a ledger")) &&
              (w.count == w.lines || FLAW(why, "it is not 64 hex digits and nothing else")) &&
              read_hex((field){w.joined, w.len}, "it", key, SECRET_LEN, why);
    wipe(&w, sizeof w);
    return ok;
}

/* A line can be wrapped anywhere, and lose the space there. So the fields are found by length. */
static bool unwrap(words *w)
{
    const size_t secret = 2 * SECRET_LEN;
    const size_t tag = 2 * RECEIPT_TAG_LEN;
    if (w->len <= 4 + secret + tag || w->len > 4 + sizeof "EtS-BLAKE2b-X16-FILE" + secret + tag)
        return false;
    const char *digits = w->joined + w->len - secret - tag;
    field cipher = {w->joined + 4, w->len - 4 - secret - tag};
    if (cipher_named(cipher, "-FILE") == NO_CIPHER)
        return false;
    w->fields[0] = (field){w->joined, 4};
    w->fields[1] = cipher;
    w->fields[2] = (field){digits, secret};
    w->fields[3] = (field){digits + secret, tag};
    w->count = 4;
    w->lines = 1;
    return true;
}

static bool read_receipt(words *w, receipt *r, parse_error *why)
{
    if (!has_version(w) || w->joined[3] < '0' || w->joined[3] > '9')
        return FLAW(why, "it does not start with ets1");
    bool whole = w->lines == 1 || unwrap(w);
    if (!field_is(w->fields[0], "ets1"))
        return FLAW(why, "its version is not ets1: it is a ledger, or needs a newer ets-file");
    if (!whole)
        return FLAW(why,
                    "it has %zu lines of text, which do not join into one receipt; start a "
                    "note with #",
                    w->lines);
    if (w->count != 4)
        return FLAW(why, "it has %zu fields, not ets1 CIPHER SECRET TAG", w->count);
    r->cipher = cipher_named(w->fields[1], "-FILE");
    if (r->cipher == NO_CIPHER)
        return FLAW(why, "its cipher is not one of " CIPHER_LIST("-FILE"));
    return read_hex(w->fields[2], "its secret", r->secret, SECRET_LEN, why) &&
           read_hex(w->fields[3], "its tag", r->tag, RECEIPT_TAG_LEN, why);
}

bool receipt_parse(int fd, receipt *r, parse_error *why)
{
    words w;
    bool ok = read_words(fd, &w, why) && read_receipt(&w, r, why);
    wipe(&w, sizeof w);
    return ok;
}

/* Loads the key if there is room for one, and else the receipt. */
static outcome load(const char *path, uint8_t *key, receipt *r)
{
    const char *what = key != NULL ? "the key " : "the receipt ";
    int fd = -1;
    parse_error why;
    if (open_to_read(path, what, &fd) != DONE)
        return TROUBLE;
    bool ok = key != NULL ? key_parse(fd, key, &why) : receipt_parse(fd, r, &why);
    (void)close(fd);
    return ok ? DONE : FAIL("cannot use %s%s: %s", what, shown(path), why.text);
}

outcome key_load(const char *path, uint8_t key[SECRET_LEN])
{
    return load(path, key, NULL);
}

outcome receipt_load(const char *path, receipt *r)
{
    if (!is_dash(path) && access(path, F_OK) != 0 && errno == ENOENT)
        return FAIL("the receipt %s does not exist; name it with --receipt, or give --key if the "
                    "file was sealed with a key",
                    shown(path));
    return load(path, NULL, r);
}

void key_format(char line[KEY_LINE_LEN], const uint8_t key[SECRET_LEN])
{
    hex_encode(line, key, SECRET_LEN);
    line[2 * SECRET_LEN] = '\n';
}

size_t receipt_format(char line[RECEIPT_LINE_ROOM], const receipt *r)
{
    char *next = line + snprintf(line, RECEIPT_LINE_ROOM, "ets1 %s-FILE ", cipher_name(r->cipher));
    hex_encode(next, r->secret, SECRET_LEN);
    next += 2 * SECRET_LEN;
    *next++ = ' ';
    hex_encode(next, r->tag, RECEIPT_TAG_LEN);
    next += 2 * RECEIPT_TAG_LEN;
    *next++ = '\n';
    return (size_t)(next - line);
}
