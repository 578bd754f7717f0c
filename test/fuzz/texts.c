/* Keys, receipts and ledgers, edited in any way. Whatever is read must read the same once
 * rewritten. */
#include "input.h"
#include "trust/ledger.h"

#include <sys/mman.h>
#include <unistd.h>

#define HEX "00112233445566778899aabbccddeeff"

static int file_with(const void *bytes, size_t len)
{
    static int fd = -1;
    if (fd < 0)
        fd = memfd_create("text", 0);
    CHECK(ftruncate(fd, 0) == 0 && pwrite(fd, bytes, len, 0) == (ssize_t)len &&
          lseek(fd, 0, SEEK_SET) == 0);
    return fd;
}

static void try_secrets(const uint8_t *bytes, size_t len)
{
    char line[RECEIPT_LINE_ROOM];
    receipt r;
    receipt again;
    parse_error why;
    if (key_parse(file_with(bytes, len), r.secret, &why)) {
        key_format(line, r.secret);
        CHECK(key_parse(file_with(line, KEY_LINE_LEN), again.secret, &why));
        CHECK(memcmp(r.secret, again.secret, SECRET_LEN) == 0);
    } else if (receipt_parse(file_with(bytes, len), &r, &why)) {
        CHECK(receipt_parse(file_with(line, receipt_format(line, &r)), &again, &why));
        CHECK(r.cipher == again.cipher && memcmp(r.secret, again.secret, SECRET_LEN) == 0 &&
              memcmp(r.tag, again.tag, sizeof r.tag) == 0);
    }
}

/* The last line of each name. */
static char *rewritten(const ledger *l)
{
    char *text = calloc(1, 1);
    size_t len = 0;
    lookup **names = catalog_sorted(&l->names);
    CHECK(text != NULL);
    for (size_t i = 0; i < l->names.count; i++)
        if (names[i]->line != 0)
            entry_append(&text, &len, &names[i]->last, names[i]->name);
    free((void *)names);
    return text;
}

static void try_ledger(const uint8_t *bytes, size_t len)
{
    ledger l;
    ledger_init(&l, "ledger", (const uint8_t *)HEX);
    l.wants_all = true;
    if (ledger_scan(&l, file_with(bytes, len)) == DONE) {
        CHECK(l.intact <= len);
        char *text = rewritten(&l);
        CHECK(ledger_scan(&l, file_with(text, strlen(text))) == DONE && l.intact == strlen(text));
        char *again = rewritten(&l);
        CHECK(strcmp(text, again) == 0);
        free(text);
        free(again);
    }
    (void)is_ledger(file_with(bytes, len));
    ledger_free(&l);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const samples[] = {
        HEX HEX "\n", "ets1 EtS-SHA256-FILE " HEX HEX " " HEX "\n",
        "ets2 2026-12-20T09:30:00Z 0011223344556677 88 a%20b " HEX HEX "\r\n"
        "ets2 2026-12-21T09:30:00Z 0011223344556677 99 \xf0\x9f\x94\x91 " HEX HEX " # note\n",
        "ets3 2026-12-20T09:30:00Z 0011223344556677 88 4755 -1.000000001 a/\xc3\xa9.ets " HEX HEX
        "\n"
        "ets3 2026-12-20T09:30:00Z 0011223344556677 88 0 1797759000.999999999 a/E\xcc\x81.ets " HEX
            HEX "\n"};
    static uint8_t bytes[200000];
    input in = {data, size};
    const char *sample = samples[choose(&in, 4)];
    size_t width = 1 + choose(&in, 2);
    size_t low = choose(&in, width);
    size_t len = strlen(sample) * width;
    memset(bytes, 0, len);
    for (size_t i = 0; sample[i] != '\0'; i++)
        bytes[i * width + low] = (uint8_t)sample[i];

    /* Each edit replaces a few bytes by a run of one value, which is now and then very long. */
    while (in.left > 0) {
        size_t at = choose(&in, (len < 65535 ? len : 65535) + 1);
        size_t removed = choose(&in, 4) % (len - at + 1);
        size_t added = choose(&in, 64);
        added = (added == 63 ? choose(&in, 65536) : added % 4) % (sizeof bytes - len);
        memmove(bytes + at + added, bytes + at + removed, len - at - removed);
        memset(bytes + at, (int)choose(&in, 256), added);
        len += added - removed;
    }
    try_secrets(bytes, len);
    try_ledger(bytes, len);
    return 0;
}
