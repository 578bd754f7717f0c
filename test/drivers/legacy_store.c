/*
 * Loads each CONFIG into a library context of its own, says if the provider started, and frees it.
 * Then encrypts through the legacy table, in a context that was started as soon as it could be, and
 * says what becomes of a message that only the key vouches for. Usage: legacy_store CONFIG...
 * $CIPHER may name a profile of EtS-SHA256.
 */
#include "host.h"

#include <ets.h>

int main(int argc, char **argv)
{
    unsigned char tag[16];
    int n = 0;
    const char *name = getenv("CIPHER") != NULL ? getenv("CIPHER") : "EtS-SHA256";
    EVP_CIPHER_CTX *ctx = EVP_CIPHER_CTX_new();
    CHECK(ctx != NULL);
    for (int i = 1; i < argc; i++) {
        OSSL_LIB_CTX *libctx = OSSL_LIB_CTX_new();
        CHECK(libctx != NULL);
        bool read = OSSL_LIB_CTX_load_config(libctx, argv[i]);
        puts(read && OSSL_PROVIDER_available(libctx, "ets") ? "yes" : "no");
        OSSL_LIB_CTX_free(libctx);
        const EVP_CIPHER *cipher = EVP_get_cipherbyname(name);
        if (cipher != NULL && EVP_CIPHER_CTX_get0_cipher(ctx) == NULL)
            CHECK(EVP_DecryptInit_ex(ctx, cipher, NULL, host_key, host_iv));
    }
    CHECK(sample_tag(EVP_get_cipherbyname(name), tag));
    CHECK(ets_encrypt(ETS_SHA256, NULL, NULL, 0, tag, 16, host_key, 32, host_iv, 12, NULL, 0) ==
          ETS_OK);
    /* The context's own cipher must have the store too. */
    if (getenv("CIPHER") != NULL)
        CHECK(EVP_CIPHER_is_a(EVP_CIPHER_CTX_get0_cipher(ctx), name));
    CHECK(EVP_CIPHER_CTX_ctrl(ctx, EVP_CTRL_AEAD_SET_TAG, 16, tag) > 0);
    puts(EVP_DecryptFinal_ex(ctx, tag, &n) ? "accepted" : "refused");
    EVP_CIPHER_CTX_free(ctx);
    return 0;
}
