#include "derive.h"
#include "object.h"

#include <stdlib.h>

typedef struct {
    source *from;
    output *to;
    size_t room;
    ets_writer writer;
} job;

static int put(void *to, const uint8_t *bytes, size_t len)
{
    return output_write(to, bytes, len) != DONE;
}

static outcome outcome_of(ets_status status)
{
    if (status == ETS_OK || status == ETS_ERR_IO)
        return status == ETS_OK ? DONE : TROUBLE;
    return FAIL("%s", ets_status_text(status));
}

static outcome fetch(void *argument, piece *p)
{
    job *j = argument;
    p->first = j->from->taken >> ETS_SEGMENT_LOG2;
    outcome verdict = source_read(j->from, p->bytes, j->room, &p->len);
    if (verdict != DONE)
        p->used = j->room;
    p->last = p->len < j->room;
    return verdict;
}

static void work(void *argument, piece *p)
{
    p->status = ets_writer_encrypt(&((job *)argument)->writer, p->first, p->bytes, p->bytes, p->len,
                                   p->tags);
}

static outcome deliver(void *argument, piece *p)
{
    progress_add(p->len);
    if (p->status == ETS_OK)
        p->status =
            ets_writer_append(&((job *)argument)->writer, p->first, p->bytes, p->len, p->tags);
    return outcome_of(p->status);
}

outcome object_seal(source *from, output *to, ets_cipher cipher, const object_params *params,
                    uint8_t tag[ETS_OBJECT_TAG_LEN])
{
    const size_t segment_len = (size_t)1 << ETS_SEGMENT_LOG2;
    uint8_t salt[ETS_OBJECT_SALT_LEN];
    if (random_salt(salt) != DONE)
        return TROUBLE;
    job j = {.from = from, .to = to, .room = segments_per_piece(cipher, segment_len) * segment_len};
    const piece_steps steps = {j.room, fetch, work, deliver, false};
    const ets_object_setup setup = object_setup(params, ETS_SEGMENT_LOG2);
    outcome verdict =
        outcome_of(ets_writer_start(&j.writer, &setup, cipher, ETS_SEGMENT_LOG2, salt, put, to));
    if (verdict == DONE) {
        progress_begin(from->size);
        verdict = workers_run(&steps, &j, params->threads);
        progress_end();
    }
    if (verdict == DONE)
        verdict = outcome_of(ets_writer_finish(&j.writer, tag));
    ets_writer_abort(&j.writer);
    free(setup.memory);
    return verdict;
}
