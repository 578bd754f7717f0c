/* A whole message in one call, with the freedoms that objects need. */
#ifndef ETS_ONESHOT_H
#define ETS_ONESHOT_H

#include "message.h"

typedef struct {
    ets_setup setup;
    uint8_t *out;
    const uint8_t *in;
    size_t len;
    ets_ending ending;
    ets_span more_ad; /* follows the setup's AD; only for an empty message */
} ets_job;

/* With the contract of ets_encrypt() and ets_decrypt(). */
ets_status ets_run_job(const ets_job *job);

/* The checks that come before the setup's. */
ETS_INLINE ets_status ets_check_ending(const ets_scheme *scheme, const ets_job *j)
{
    const uint8_t *tag = j->ending.new_tag != NULL ? j->ending.new_tag : j->ending.kept_tag;
    if (scheme == NULL)
        return ETS_ERR_CIPHER;
    if (!ets_tag_len_ok(scheme, j->ending.len))
        return ETS_ERR_TAG_LEN;
    if (tag == NULL)
        return ETS_ERR_NULL;
    return ets_overlap(j->out, j->len, tag, j->ending.len) ? ETS_ERR_OVERLAP : ETS_OK;
}

#endif
