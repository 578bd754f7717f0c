/* The workload's counterpart for objects: three segments, written and then read in every way. */
#ifndef OBJECT_WORKLOAD_H
#define OBJECT_WORKLOAD_H

#include "workload.h"

enum {
    OBJECT_LOG2 = ETS_MIN_SEGMENT_LOG2,
    OBJECT_LEN = 2 * WORK_MAX - 100
};

typedef struct {
    struct {
        union {
            ets_writer writer;
            ets_reader reader;
            ets_scanner scanner;
        } context;
        uint8_t memory[20000];
    } lent; /* holds no secret once a context has ended */
    uint8_t stored[OBJECT_LEN + 1000];
    size_t size;
    uint8_t tag[ETS_OBJECT_TAG_LEN];
    uint8_t out[OBJECT_LEN];
} object_work;

static inline int store_bytes(void *argument, const uint8_t *bytes, size_t len)
{
    object_work *o = argument;
    CHECK(len <= sizeof o->stored - o->size);
    memcpy(o->stored + o->size, bytes, len);
    o->size += len;
    return 0;
}

static inline int fetch_bytes(void *argument, uint64_t position, uint8_t *out, size_t len)
{
    const object_work *o = argument;
    CHECK(position + len <= o->size);
    memcpy(out, o->stored + position, len);
    return 0;
}

static inline void read_object(object_work *o, const ets_object_setup *setup, ets_status expected,
                               void (*after_call)(void), void (*after_end)(void))
{
    ets_reader *reader = &o->lent.context.reader;
    ets_scanner *scanner = &o->lent.context.scanner;
    ets_object_info info;
    size_t done = 0;
    CHECK(ets_reader_open(reader, setup, o->tag, o->size, fetch_bytes, o, &info) == ETS_OK);
    after_call();
    CHECK(ets_reader_read(reader, 100, o->out, OBJECT_LEN - 110, &done) == expected);
    after_call();
    ets_reader_close(reader);
    after_end();

    CHECK(ets_scanner_start(scanner, setup, NULL, NULL) == ETS_OK);
    ets_status early = ets_scanner_update(scanner, o->stored, o->size);
    after_call();
    CHECK(ets_scanner_finish(scanner, o->tag) == expected &&
          (early == ETS_OK || early == expected));
    after_call();
    after_end();
}

static inline void run_object_workload(const work *w, object_work *o, int cipher,
                                       void (*after_call)(void), void (*after_end)(void))
{
    static const uint8_t public_bytes[100] = "the salt and the AD";
    const ets_object_setup setup = {
        w->key, 32, public_bytes, 100, o->lent.memory, sizeof o->lent.memory};
    ets_writer *writer = &o->lent.context.writer;
    o->size = 0;
    CHECK(ets_writer_start(writer, &setup, (ets_cipher)cipher, OBJECT_LOG2, public_bytes,
                           store_bytes, o) == ETS_OK);
    for (int i = 0; i < 2; i++) {
        CHECK(ets_writer_update(writer, w->plain, OBJECT_LEN / 2) == ETS_OK);
        after_call();
    }
    CHECK(ets_writer_finish(writer, o->tag) == ETS_OK);
    after_call();
    after_end();

    read_object(o, &setup, ETS_OK, after_call, after_end);
    o->stored[3000] ^= 1;
    read_object(o, &setup, ETS_ERR_AUTH, after_call, after_end);
}

#endif
