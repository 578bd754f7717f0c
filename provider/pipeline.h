/* EVP_CipherPipeline*, for OpenSSL 3.5 and later: several messages under one key, side by side. */
#ifndef ETS_PIPELINE_H
#define ETS_PIPELINE_H

#include "context.h"

/* These numbers are OpenSSL's ABI, so a module built against 3.0 can serve a later host. */
#ifndef OSSL_FUNC_CIPHER_PIPELINE_UPDATE
#define OSSL_FUNC_CIPHER_PIPELINE_ENCRYPT_INIT 15
#define OSSL_FUNC_CIPHER_PIPELINE_DECRYPT_INIT 16
#define OSSL_FUNC_CIPHER_PIPELINE_UPDATE       17
#define OSSL_FUNC_CIPHER_PIPELINE_FINAL        18
#endif

typedef int ets_pipeline_init_fn(void *cctx, const unsigned char *key, size_t keylen,
                                 size_t numpipes, const unsigned char **iv, size_t ivlen,
                                 const OSSL_PARAM params[]);
ets_pipeline_init_fn ets_pipeline_encrypt_init, ets_pipeline_decrypt_init;

int ets_pipeline_update(void *cctx, size_t numpipes, unsigned char **out, size_t *outl,
                        const size_t *outsize, const unsigned char **in, const size_t *inl);
int ets_pipeline_final(void *cctx, size_t numpipes, unsigned char **out, size_t *outl,
                       const size_t *outsize);

#endif
