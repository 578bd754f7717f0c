/* One message: the one-shot and streaming calls, with any arguments, on any context. */
#include <stdbool.h>
#include <stddef.h>

static bool moves_a_context(void *to, const void *from, size_t len);
#define HANDLES moves_a_context

static bool compares(const void *a, const void *b, size_t len);
#define COMPARES compares

#include "steps.h"

#include "cipher/cipher.c"
#include "cipher/message.c"
#include "cipher/oneshot.c"
#include "cipher/stream.c"

#include "jobs.h"

typedef struct {
    ets_wide_message wide;
    uint8_t rest[sizeof(ets_ctx) - sizeof(ets_wide_message)];
} context;

static const ets_lanes *started_lanes;

static bool has_ended;      /* the message's last step has run */
static const void *matched; /* what its chain was then found equal to */
static size_t matched_len;

static bool compares(const void *a, const void *b, size_t len)
{
    if (any_bool())
        return false;
    matched = has_ended && a == message->onetime.chain.bytes ? b : NULL;
    matched_len = len;
    return true;
}

static bool has_matched(const uint8_t *tag, size_t len)
{
    return tag != NULL && matched == tag && matched_len == len && len >= 10;
}

static bool moves_a_context(void *to, const void *from, size_t len)
{
    if (to != message || len < sizeof *message)
        return false;
    CHECK(__CPROVER_w_ok(to, len));
    if (from != NULL) {
        CHECK(__CPROVER_r_ok(from, len) && !ets_overlap(to, len, from, len));
        *message = *(const ets_message *)from;
        CHECK(len == (has_lanes(message) ? sizeof(ets_wide_message) : sizeof *message));
    }
    return true;
}

static bool has_room_for_lanes(const ets_message *m)
{
    return m->lanes_offset >= sizeof *m && m->lanes_offset % _Alignof(ets_lanes) == 0 &&
           m->lanes_offset <= sizeof(ets_wide_message) - sizeof(ets_lanes) &&
           __CPROVER_w_ok(m, sizeof(ets_wide_message));
}

void stub_ets_lanes_start(ets_lanes *s, ets_stack *stack, const ets_frame *frame)
{
    CHECK(has_room_for_lanes(message) && s == lanes_of(message) && frame == &message->frame);
    started_lanes = s;
}

void stub_ets_lanes_update(ets_lanes *s, ets_stack *stack, uint8_t *out, const uint8_t *in,
                           size_t len, bool decrypt)
{
    CHECK(s == started_lanes && is_buffer(out, len) && is_buffer(in, len));
}

ets_span stub_ets_lanes_final(ets_lanes *s, ets_stack *stack)
{
    CHECK(s == started_lanes);
    return (ets_span){any_buffer(ETS_STRIPE), ETS_STRIPE};
}

void stub_run_steps(ets_message *m, ets_flow flow, size_t c)
{
    CHECK(m == message && m->kernel == &serial_kernel && c == chain_len);
    CHECK(onetime_ok(&m->onetime) && flow_ok(&flow));
    has_ended = flow.last;
    matched = NULL;
    size_t left = m->onetime.ad.left;
    bool added = !ad_at_most(&m->onetime, left);
    any_progress(&m->onetime, &m->frame);
    ASSUME(added || ad_at_most(&m->onetime, left));
}

/* What every call may assume of a context, and must leave true of it. */
static bool context_ok(const ets_scheme *scheme)
{
    const ets_message *m = message;
    if (m->scheme == NULL)
        return true;
    return m->scheme == scheme && m->onetime.hash == scheme->hash && m->kernel == &serial_kernel &&
           onetime_ok(&m->onetime) && ad_at_most(&m->onetime, m->ad_len) &&
           IMPLIES(has_lanes(m), has_room_for_lanes(m));
}

/* Points the proof at memory that holds anything, for a message of this cipher. */
static void expect(ets_message *m, ets_cipher cipher)
{
    const ets_scheme *scheme = ets_scheme_of(cipher);
    message = m;
    has_ended = false;
    matched = NULL;
    chain_len = scheme != NULL ? scheme->hash->chain_len : 0;
}

/* NULL, or a context with no message, or one with a message of any cipher at any point. */
static ets_ctx *any_context(ets_message *m)
{
    const ets_scheme *scheme = ets_scheme_of((ets_cipher)(1 + any_up_to(ETS_COUNT(schemes) - 2)));
    make_message(m, scheme->hash);
    has_ended = false;
    matched = NULL;
    m->scheme = any_bool() ? NULL : scheme;
    m->kernel = &serial_kernel;
    m->decrypt = any_bool();
    m->ad = any_data(m->ad_len);
    ASSUME(context_ok(scheme));
    if (m->scheme != NULL && has_lanes(m))
        started_lanes = lanes_of(m);
    return any_bool() ? NULL : (ets_ctx *)m;
}

/* The lanes start on a cache line, so each place of the context in one is a case. */
PROOF_FOR(ets_init, 1, 1, 8)
{
    struct {
        uint64_t before[CASE];
        context context;
    } placed;
    const ets_setup s = any_setup();
    expect(&placed.context.wide.message, s.cipher);
    ets_ctx *ctx = any_bool() ? NULL : (ets_ctx *)message;

    ets_status status = ets_init(ctx, s.cipher, s.direction, s.tag_len, s.key, s.key_len, s.nonce,
                                 s.nonce_len, s.ad, s.ad_len);

    if (ctx != NULL) {
        CHECK(context_ok(ets_scheme_of(s.cipher)) &&
              (message->scheme != NULL) == (status == ETS_OK));
        CHECK(IMPLIES(status == ETS_OK && has_lanes(message), started_lanes == lanes_of(message)));
    }
    REACH(status == ETS_OK && s.cipher == ETS_BLAKE2B_X16);
    REACH(status == ETS_OK && s.cipher == ETS_SHA256_ONETIME && s.ad_len > UINT32_MAX);
}

PROOF(ets_update, 1)
{
    context c;
    ets_ctx *ctx = any_context(&c.wide.message);
    const ets_scheme *scheme = message->scheme;
    size_t len = nondet_size();
    uint8_t *in = any_buffer_or_null(len);

    ets_status status = ets_update(ctx, any_bool() ? in : any_buffer_or_null(len), in, len);

    CHECK(context_ok(scheme));
    CHECK(ctx == NULL || (message->scheme != NULL) == (status == ETS_OK));
    REACH(status == ETS_OK && len > UINT32_MAX && has_lanes(message));
    REACH(status == ETS_OK && len > UINT32_MAX && !has_lanes(message));
}

PROOF(ets_message_admit, 1)
{
    context c;
    any_context(&c.wide.message);
    const ets_scheme *scheme = message->scheme;
    size_t len = nondet_size();
    const uint8_t *in = any_buffer_or_null(len);
    const uint8_t *out = any_buffer_or_null(len);

    ets_status status = ets_message_admit(message, out, in, len);

    CHECK(context_ok(scheme));
    CHECK(IMPLIES(status == ETS_OK, message->scheme != NULL && (len == 0 || (in && out))));
    REACH(status == ETS_OK && len > 0);
}

/* A final call ends the message, unless it is refused for its arguments. */
static void check_final(const ets_scheme *scheme, ets_status status)
{
    CHECK(context_ok(scheme));
    CHECK(message->scheme == (status == ETS_OK || status == ETS_ERR_AUTH ? NULL : scheme));
    REACH(status == ETS_OK && scheme->layer == ETS_LAYER_LANES);
    REACH(status == ETS_OK && scheme->layer == ETS_LAYER_NONCE);
}

PROOF(ets_encrypt_final, 1)
{
    context c;
    ets_ctx *ctx = any_context(&c.wide.message);
    const ets_scheme *scheme = message->scheme;
    size_t len = nondet_size();
    check_final(scheme, ets_encrypt_final(ctx, any_buffer_or_null(len), len));
}

PROOF(ets_decrypt_final, 1)
{
    context c;
    ets_ctx *ctx = any_context(&c.wide.message);
    const ets_scheme *scheme = message->scheme;
    size_t len = nondet_size();
    const uint8_t *tag = any_buffer_or_null(len);
    ets_status status = ets_decrypt_final(ctx, tag, len);
    check_final(scheme, status);
    CHECK(IMPLIES(status == ETS_OK, has_matched(tag, len)));
}

PROOF(ets_decrypt_final_long, 1)
{
    context c;
    ets_ctx *ctx = any_context(&c.wide.message);
    const ets_scheme *scheme = message->scheme;
    size_t len = nondet_size();
    const uint8_t *tag = any_buffer_or_null(len);
    ets_status status = ets_decrypt_final_long(ctx, tag, len, any_buffer_or_null(ETS_LONG_TAG_LEN));
    check_final(scheme, status);
    CHECK(IMPLIES(status == ETS_OK, has_matched(tag, len)));
}

PROOF(ets_copy, 1)
{
    context original;
    context copy;
    ets_ctx *from = any_context(&original.wide.message);
    const ets_scheme *scheme = message->scheme;
    const uint8_t *ad = any_buffer_or_null(message->ad_len);
    message = &copy.wide.message;
    ets_ctx *to = any_bool() ? NULL : any_bool() ? from : (ets_ctx *)message;

    ets_status status = ets_copy(to, from, ad);

    CHECK(IMPLIES(status == ETS_OK, message->scheme == scheme && context_ok(scheme)));
    REACH(status == ETS_OK && ad != NULL && message->onetime.ad.left < message->ad_len);
}

PROOF(ets_abort, 1)
{
    context c;
    message = &c.wide.message;
    ets_ctx *ctx = any_bool() ? NULL : (ets_ctx *)message;
    ets_abort(ctx);
    CHECK(ctx == NULL || message->scheme == NULL);
    REACH(ctx != NULL);
}

/* What success means. */
static bool is_settled(const ets_ending *ending)
{
    return ending->new_tag != NULL || has_matched(ending->kept_tag, ending->len);
}

/* The two parts that a batch runs itself. */

PROOF(ets_message_frame, 1)
{
    ets_message m;
    const ets_setup setup = any_setup();
    const ets_scheme *scheme = ets_scheme_of(setup.cipher);
    expect(&m, setup.cipher);
    ASSUME(ets_check_setup(scheme, &setup) == ETS_OK);

    ets_message_bind(&m, scheme, &setup);
    ets_message_frame(&m, &setup, ETS_ROLE_KEY, ETS_ROLE_TAG, chain_len);

    CHECK(onetime_ok(&m.onetime) && m.onetime.hash == scheme->hash);
    REACH(setup.key_len == 32 && setup.nonce_len == ETS_MAX_NONCE_LEN && chain_len == 32);
}

PROOF(ets_message_conclude, 1)
{
    ets_message m;
    const ets_job job = any_job();
    expect(&m, job.setup.cipher);
    ASSUME(ets_check_ending(ets_scheme_of(job.setup.cipher), &job) == ETS_OK);
    has_ended = true;
    bool authentic = ets_message_conclude(&m, &job.ending);
    CHECK(IMPLIES(authentic, is_settled(&job.ending)));
    REACH(authentic && job.ending.new_tag == NULL && job.ending.long_tag != NULL);
}

/* The one-shot calls. */

ets_status stub_run_in(ets_message *m, const ets_job *j)
{
    const ets_scheme *scheme = ets_scheme_of(j->setup.cipher);
    CHECK(job_ok(j) && ets_check_ending(scheme, j) == ETS_OK);
    CHECK(
        __CPROVER_w_ok(m, scheme->layer == ETS_LAYER_LANES ? sizeof(ets_wide_message) : sizeof *m));
    ets_status status = (ets_status)nondet_unsigned();
    matched = status == ETS_OK && j->ending.new_tag == NULL ? j->ending.kept_tag : NULL;
    matched_len = j->ending.len;
    return status;
}

PROOF_FOR(run_in, 1, 0, 1)
{
    ets_message narrow;
    ets_wide_message wide;
    const ets_job job = any_job();
    expect(CASE ? &wide.message : &narrow, job.setup.cipher);
    ASSUME((job.setup.cipher == ETS_BLAKE2B_X16) == CASE);
    ASSUME(ets_check_ending(ets_scheme_of(job.setup.cipher), &job) == ETS_OK);

    ets_status status = run_in(message, &job);

    CHECK(message->scheme == NULL && IMPLIES(status == ETS_OK, is_settled(&job.ending)));
    REACH(status == ETS_ERR_AUTH && job.len > UINT32_MAX && job.setup.ad_len > UINT32_MAX);
}

PROOF(ets_run_job, 1)
{
    const ets_job job = any_job();
    matched = NULL;
    ets_status status = ets_run_job(&job);
    CHECK(IMPLIES(status == ETS_OK, is_settled(&job.ending)));
    REACH(status == ETS_OK);
}

PROOF(ets_encrypt, 1)
{
    const ets_job j = any_job();
    const ets_setup *s = &j.setup;
    REACH(ets_encrypt(s->cipher, j.out, j.in, j.len, j.ending.new_tag, j.ending.len, s->key,
                      s->key_len, s->nonce, s->nonce_len, s->ad, s->ad_len) == ETS_OK);
}

PROOF(ets_decrypt, 1)
{
    const ets_job j = any_job();
    const ets_setup *s = &j.setup;
    matched = NULL;
    ets_status status = ets_decrypt(s->cipher, j.out, j.in, j.len, j.ending.kept_tag, j.ending.len,
                                    s->key, s->key_len, s->nonce, s->nonce_len, s->ad, s->ad_len);
    CHECK(IMPLIES(status == ETS_OK, has_matched(j.ending.kept_tag, j.ending.len)));
    REACH(status == ETS_OK);
}
