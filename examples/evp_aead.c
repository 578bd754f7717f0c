/*
 * An ordinary AES-256-GCM program. Give it an EtS name, and its tag becomes a binding tag:
 *
 *     cc evp_aead.c -lcrypto -o evp_aead
 *     OPENSSL_CONF=/path/to/openssl.cnf ./evp_aead EtS-SHA256
 */
#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/rand.h>

#include <stdio.h>

static const unsigned char label[] = "notes.txt"; /* associated data: checked, not encrypted */

/* What you keep. Only the ciphertext goes to the untrusted storage. */
struct kept {
    unsigned char key[32];
    unsigned char nonce[12];
    unsigned char tag[16];
};

static int seal(const EVP_CIPHER *cipher, struct kept *kept, unsigned char *data, int len)
{
    int n = 0;
    EVP_CIPHER_CTX *ctx = EVP_CIPHER_CTX_new();
    int ok = ctx != NULL && RAND_bytes(kept->nonce, sizeof kept->nonce) == 1 &&
             EVP_EncryptInit_ex(ctx, cipher, NULL, NULL, NULL) &&
             EVP_CIPHER_CTX_ctrl(ctx, EVP_CTRL_GCM_SET_IVLEN, sizeof kept->nonce, NULL) > 0 &&
             EVP_EncryptInit_ex(ctx, NULL, NULL, kept->key, kept->nonce) &&
             EVP_EncryptUpdate(ctx, NULL, &n, label, sizeof label) &&
             EVP_EncryptUpdate(ctx, data, &n, data, len) &&
             EVP_EncryptFinal_ex(ctx, data + n, &n) &&
             EVP_CIPHER_CTX_ctrl(ctx, EVP_CTRL_GCM_GET_TAG, sizeof kept->tag, kept->tag) > 0;
    EVP_CIPHER_CTX_free(ctx);
    return ok;
}

static int unseal(const EVP_CIPHER *cipher, struct kept *kept, unsigned char *data, int len)
{
    int n = 0;
    EVP_CIPHER_CTX *ctx = EVP_CIPHER_CTX_new();
    int ok = ctx != NULL && EVP_DecryptInit_ex(ctx, cipher, NULL, kept->key, kept->nonce) &&
             EVP_DecryptUpdate(ctx, NULL, &n, label, sizeof label) &&
             EVP_DecryptUpdate(ctx, data, &n, data, len) &&
             EVP_CIPHER_CTX_ctrl(ctx, EVP_CTRL_GCM_SET_TAG, sizeof kept->tag, kept->tag) > 0 &&
             EVP_DecryptFinal_ex(ctx, data + n, &n) > 0;
    if (!ok) /* the plaintext came out before the tag was checked */
        OPENSSL_cleanse(data, (size_t)len);
    EVP_CIPHER_CTX_free(ctx);
    return ok;
}

int main(int argc, char **argv)
{
    unsigned char stored[] = "Meet at noon.";
    unsigned char forged[] = "Meet at dusk.";
    struct kept kept;
    EVP_CIPHER *cipher = EVP_CIPHER_fetch(NULL, argc > 1 ? argv[1] : "AES-256-GCM", NULL);

    int ok = cipher != NULL && RAND_priv_bytes(kept.key, sizeof kept.key) == 1 &&
             seal(cipher, &kept, stored, sizeof stored) &&
             unseal(cipher, &kept, stored, sizeof stored);
    if (ok) {
        printf("restored: %s\n", stored);
        /* A thief with the key can encrypt, but cannot change the tag that you kept. */
        struct kept stolen = kept;
        ok = seal(cipher, &stolen, forged, sizeof forged) &&
             !unseal(cipher, &kept, forged, sizeof forged);
        OPENSSL_cleanse(&stolen, sizeof stolen);
    }
    if (ok)
        puts("replacement refused");
    else
        ERR_print_errors_fp(stderr);
    OPENSSL_cleanse(&kept, sizeof kept);
    EVP_CIPHER_free(cipher);
    return !ok;
}
