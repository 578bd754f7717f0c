#include "enc_file.h"
#include "base/magic.h"
#include "base/wipe.h"
#include "derive.h"
#include "workers.h"

#include <openssl/crypto.h>

#include <string.h>

enum {
    MAGIC_LEN = sizeof ENC_MAGIC - 1,
    HEADER_LEN = MAGIC_LEN + ENC_SALT_LEN,
    PIECE_LEN = 256 << 10
};

typedef struct {
    source *from;
    output *to;
    size_t held_len; /* the last bytes read may be the tag, so they wait here */
    uint8_t held[RECEIPT_TAG_LEN];
    ets_ctx ctx;
} job;

static outcome fetch(void *argument, piece *p)
{
    job *j = argument;
    memcpy(p->bytes, j->held, j->held_len);
    outcome verdict = source_read(j->from, p->bytes + j->held_len, PIECE_LEN, &p->len);
    if (verdict != DONE)
        p->used = PIECE_LEN;
    memcpy(j->held, p->bytes + p->len, j->held_len);
    p->last = p->len < PIECE_LEN;
    return verdict;
}

static void work(void *argument, piece *p)
{
    p->status = ets_update(&((job *)argument)->ctx, p->bytes, p->bytes, p->len);
}

static outcome deliver(void *argument, piece *p)
{
    if (p->status != ETS_OK)
        return FAIL("%s", ets_status_text(p->status));
    progress_add(p->len);
    return output_write(((job *)argument)->to, p->bytes, p->len);
}

/* One chain cannot be split, but reading and writing can run beside it. */
static outcome run(job *j, ets_direction direction, const receipt *r, const uint8_t *header,
                   unsigned threads)
{
    static const piece_steps steps = {PIECE_LEN + 64, fetch, work, deliver, true};
    uint8_t derived[ETS_KEY_LEN + ENC_NONCE_LEN];
    outcome verdict = derive(derived, r->secret, header + MAGIC_LEN);
    if (verdict == DONE &&
        ets_init(&j->ctx, r->cipher, direction, RECEIPT_TAG_LEN, derived, ETS_KEY_LEN,
                 derived + ETS_KEY_LEN, ENC_NONCE_LEN, NULL, 0) != ETS_OK)
        verdict = FAIL("libets does not know the cipher");
    wipe(derived, sizeof derived);
    if (verdict != DONE)
        return verdict;
    progress_begin(j->from->size == UNKNOWN_SIZE ? UNKNOWN_SIZE : j->from->size - j->from->taken);
    verdict = workers_run(&steps, j, threads < 3 ? threads : 3);
    progress_end();
    return verdict;
}

outcome enc_file_seal(source *from, output *to, receipt *r, unsigned threads)
{
    job j = {.from = from, .to = to};
    uint8_t header[HEADER_LEN] = ENC_MAGIC;
    bool ok = random_bytes(r->secret, SECRET_LEN) == DONE &&
              random_bytes(header + MAGIC_LEN, ENC_SALT_LEN) == DONE &&
              output_write(to, header, sizeof header) == DONE &&
              run(&j, ETS_ENCRYPT, r, header, threads) == DONE &&
              ets_encrypt_final(&j.ctx, r->tag, RECEIPT_TAG_LEN) == ETS_OK;
    ets_abort(&j.ctx);
    return ok ? output_write(to, r->tag, RECEIPT_TAG_LEN) : TROUBLE;
}

outcome enc_file_open(source *from, output *to, const receipt *r, unsigned threads)
{
    job j = {.from = from, .to = to, .held_len = RECEIPT_TAG_LEN};
    uint8_t start[HEADER_LEN + RECEIPT_TAG_LEN] = {0};
    size_t got = 0;
    if (source_read(from, start, sizeof start, &got) != DONE)
        return TROUBLE;
    if (memcmp(start, OBJECT_MAGIC, sizeof OBJECT_MAGIC - 1) == 0)
        return REJECT(from->label,
                      "it is not the receipt's file; it starts like one made with --key");
    if (got < sizeof start || memcmp(start, ENC_MAGIC, MAGIC_LEN) != 0)
        return REJECT(from->label, "it is not a sealed file");
    memcpy(j.held, start + HEADER_LEN, RECEIPT_TAG_LEN);
    outcome verdict = run(&j, ETS_DECRYPT, r, start, threads);
    if (verdict == DONE && CRYPTO_memcmp(j.held, r->tag, RECEIPT_TAG_LEN) != 0)
        verdict = REJECT(from->label,
                         "it was replaced, cut or extended, or the receipt is for another file");
    if (verdict == DONE && ets_decrypt_final(&j.ctx, r->tag, RECEIPT_TAG_LEN) != ETS_OK)
        verdict = REJECT(from->label, "it was changed, or the receipt's secret is wrong");
    ets_abort(&j.ctx);
    return verdict;
}
