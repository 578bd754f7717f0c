/* Objects of any shape, damaged in any way, through the reader and the scanner. */
#include "input.h"

#include <ets.h>

#include <stdbool.h>

enum {
    MAX_LEN = 9 << 11,
    ROOM = MAX_LEN + 4096
};

typedef struct {
    uint8_t bytes[ROOM];
    size_t len;
} store;

static int put(void *argument, const uint8_t *bytes, size_t len)
{
    store *s = argument;
    CHECK(len <= ROOM - s->len);
    memcpy(s->bytes + s->len, bytes, len);
    s->len += len;
    return 0;
}

static int get(void *argument, uint64_t position, uint8_t *out, size_t len)
{
    const store *s = argument;
    CHECK(position <= s->len && len <= s->len - position);
    memcpy(out, s->bytes + position, len);
    return 0;
}

static void damage(input *in, store *s)
{
    size_t places[] = {choose(in, 24), s->len - choose(in, 400) % (s->len + 1),
                       choose(in, s->len + 1)};
    size_t at = places[choose(in, 3)];
    size_t from = choose(in, ROOM - 64);
    size_t kind = choose(in, 4);
    if (kind == 0)
        s->len = at + choose(in, 100) % (ROOM - 64 - at);
    else if (kind == 1)
        memmove(s->bytes + at, s->bytes + from, 64);
    else
        s->bytes[at] = (uint8_t)choose(in, 256);
}

static bool refused(ets_status status)
{
    return status == ETS_ERR_AUTH || status == ETS_ERR_MEMORY;
}

static void read_ranges(input *in, const ets_object_setup *setup, store *s, const uint8_t *tag,
                        const uint8_t *message, size_t len, bool intact)
{
    ets_reader reader;
    ets_object_info info;
    ets_status status = ets_reader_open(&reader, setup, tag, s->len, get, s, &info);
    CHECK(status == ETS_OK ? info.length == len : !intact && status == ETS_ERR_AUTH);
    for (int i = 0; status == ETS_OK && i < 3; i++) {
        size_t offset = i == 0 ? 0 : choose(in, len + 1);
        size_t wanted = i == 0 ? len : choose(in, MAX_LEN);
        size_t done = 0;
        uint8_t *out = new_bytes(wanted, NULL);
        ets_status read = ets_reader_read(&reader, offset, out, wanted, &done);
        CHECK(done <= len - offset && memcmp(out, message + offset, done) == 0);
        CHECK(read == ETS_OK ? done == wanted || done == len - offset
                             : !intact && read == ETS_ERR_AUTH);
        CHECK(i > 0 || len == 0 || (read == ETS_OK) == intact);
        free(out);
    }
    ets_reader_close(&reader);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const uint8_t constant[32] = "the key, the salt and the AD";
    static store original, stored, held;
    input in = {data, size};
    unsigned log2 = 11 + (unsigned)choose(&in, 2);
    size_t len = (choose(&in, 9) << 11) + choose(&in, 3) * choose(&in, 1024);
    size_t memory_len = ets_object_memory(log2) + choose(&in, 9000);
    const ets_object_setup setup = {
        constant, 32, constant, choose(&in, 32), new_bytes(memory_len, NULL), memory_len};
    uint8_t *message = new_noise(&in, len);
    uint8_t tag[ETS_OBJECT_TAG_LEN];
    ets_writer writer;
    ets_scanner scanner;

    memset(&original, 0, sizeof original);
    CHECK(ets_writer_start(&writer, &setup, (ets_cipher)(1 + choose(&in, 4)), log2, constant, put,
                           &original) == ETS_OK &&
          ets_writer_update(&writer, message, len) == ETS_OK &&
          ets_writer_finish(&writer, tag) == ETS_OK);
    stored = original;
    for (size_t count = choose(&in, 4); count > 0; count--)
        damage(&in, &stored);
    bool intact =
        stored.len == original.len && memcmp(stored.bytes, original.bytes, stored.len) == 0;
    read_ranges(&in, &setup, &stored, tag, message, len, intact);

    held.len = 0;
    ets_status status = ets_scanner_start(&scanner, &setup, put, &held);
    for (size_t at = 0, piece = 0; status == ETS_OK && at < stored.len; at += piece) {
        piece = stored.len - at - choose(&in, stored.len - at);
        status = ets_scanner_update(&scanner, stored.bytes + at, piece);
    }
    status = ets_scanner_finish(&scanner, tag);
    CHECK(intact ? status == ETS_OK && held.len == len && memcmp(held.bytes, message, len) == 0
                 : refused(status));
    free(message);
    free(setup.memory);
    return 0;
}
