/* Layer 4: the -FILE names, whose tag follows the ciphertext in the stream. */
#ifndef ETS_FILE_H
#define ETS_FILE_H

#include <openssl/core_dispatch.h>

OSSL_FUNC_cipher_update_fn ets_file_update;
OSSL_FUNC_cipher_final_fn ets_file_final;
OSSL_FUNC_cipher_cipher_fn ets_file_cipher;

#endif
