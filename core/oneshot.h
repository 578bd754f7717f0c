/* A whole message in one call, with the freedoms that objects need. */
#ifndef ETS_ONESHOT_H
#define ETS_ONESHOT_H

#include "message.h"

typedef struct {
    ets_setup setup;
    uint8_t *out;
    const uint8_t *in;
    size_t len;
    uint8_t *new_tag;        /* the tag to write, in either direction; or else... */
    const uint8_t *kept_tag; /* ...the one to check */
    ets_span more_ad;        /* follows the setup's AD; only for an empty message */
} ets_job;

/* With the contract of ets_encrypt() and ets_decrypt(). */
ets_status ets_run_job(const ets_job *job);

#endif
