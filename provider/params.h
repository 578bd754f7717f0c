/* The params of a cipher context. */
#ifndef ETS_PARAMS_H
#define ETS_PARAMS_H

#include <openssl/core_dispatch.h>

OSSL_FUNC_cipher_get_ctx_params_fn ets_get_ctx_params;
OSSL_FUNC_cipher_set_ctx_params_fn ets_set_ctx_params;

OSSL_FUNC_cipher_gettable_ctx_params_fn ets_aead_gettable, ets_onetime_gettable, ets_file_gettable;
OSSL_FUNC_cipher_settable_ctx_params_fn ets_aead_settable, ets_onetime_settable, ets_file_settable;

#endif
