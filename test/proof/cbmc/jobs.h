/* What ets_run_job() may be given: any numbers, and pointers that are NULL or as long as stated. */
#ifndef JOBS_H
#define JOBS_H

#include "proof.h"

#include "cipher/oneshot.h"

static bool is_null_or(const void *p, size_t len)
{
    return p == NULL || len == 0 || __CPROVER_r_ok(p, len);
}

static bool job_ok(const ets_job *j)
{
    const ets_setup *s = &j->setup;
    const ets_ending *e = &j->ending;
    return is_null_or(s->key, s->key_len) && is_null_or(s->nonce, s->nonce_len) &&
           is_null_or(s->ad, s->ad_len) && is_null_or(j->out, j->len) &&
           is_null_or(j->in, j->len) && is_null_or(e->new_tag, e->len) &&
           is_null_or(e->kept_tag, e->len) && is_null_or(e->long_tag, ETS_LONG_TAG_LEN) &&
           s->tag_len == e->len &&
           (j->more_ad.left == 0 || __CPROVER_r_ok(j->more_ad.next, j->more_ad.left));
}

static ets_setup any_setup(void)
{
    ets_setup s;
    s.key = any_buffer_or_null(s.key_len);
    s.nonce = any_buffer_or_null(s.nonce_len);
    s.ad = any_buffer_or_null(s.ad_len);
    return s;
}

static ets_job any_job(void)
{
    ets_job j;
    j.setup = any_setup();
    j.out = any_buffer_or_null(j.len);
    j.in = any_bool() ? j.out : any_buffer_or_null(j.len);
    j.ending.len = j.setup.tag_len;
    j.ending.new_tag = any_buffer_or_null(j.ending.len);
    j.ending.kept_tag = any_buffer_or_null(j.ending.len);
    j.ending.long_tag = any_buffer_or_null(ETS_LONG_TAG_LEN);
    j.more_ad.next = any_data(j.more_ad.left);
    return j;
}

#endif
