/*
 * An ordinary AES-256-GCM program that keeps its tag, and a thief who has its key. Under AES-GCM
 * the thief replaces the message. Give the program an EtS name, and the thief fails:
 *
 *     cc evp_aead.c -lcrypto -o evp_aead
 *     ./evp_aead AES-256-GCM
 *     OPENSSL_CONF=/path/to/openssl.cnf ./evp_aead EtS-SHA256
 */
#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/rand.h>

#include <stdio.h>
#include <string.h>

static const unsigned char label[] = "notes.txt"; /* associated data: checked, not encrypted */

/* What you keep. Only the ciphertext goes to the untrusted storage. */
struct kept {
    unsigned char key[32];
    unsigned char nonce[12];
    unsigned char tag[16];
};

/* The caller gives each message a fresh nonce. */
static int seal(const EVP_CIPHER *cipher, struct kept *kept, unsigned char *data, int len)
{
    int n = 0;
    EVP_CIPHER_CTX *ctx = EVP_CIPHER_CTX_new();
    int ok = ctx != NULL && EVP_EncryptInit_ex(ctx, cipher, NULL, NULL, NULL) &&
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

/* The thief's arithmetic: a = a * b in GF(2^128), in GCM's bit order. */
static void multiply(unsigned char a[16], const unsigned char b[16])
{
    unsigned char sum[16] = {0};
    for (int bit = 127; bit >= 0; bit--) {
        int carry = 0xe1 * (sum[15] & 1);
        for (int i = 0; i < 16; i++) {
            int next = (sum[i] & 1) << 7;
            sum[i] =
                (unsigned char)(sum[i] >> 1 ^ carry ^ a[i] * (b[bit / 8] >> (7 - bit % 8) & 1));
            carry = next;
        }
    }
    memcpy(a, sum, 16);
}

/*
 * Encrypts 16 bytes of text and a spare block, which it chooses so that the tag is the kept one.
 * GCM's tag is `zero + spare * slope`, so two trial encryptions and a division find that block.
 */
static int forge(const EVP_CIPHER *cipher, const struct kept *stolen, unsigned char data[32])
{
    struct kept trial[2] = {*stolen, *stolen};
    unsigned char slope[16];
    unsigned char *spare = data + 16;
    int ok = 1;
    for (int one = 0; one < 2; one++) {
        unsigned char copy[32] = {[16] = one ? 0x80 : 0};
        memcpy(copy, data, 16);
        ok = ok && seal(cipher, &trial[one], copy, sizeof copy);
    }
    for (int i = 0; i < 16; i++) {
        slope[i] = trial[0].tag[i] ^ trial[1].tag[i];
        spare[i] = trial[0].tag[i] ^ stolen->tag[i];
    }
    for (int i = 1; i < 128; i++) { /* to divide is to multiply by slope^(2^128 - 2) */
        multiply(slope, slope);
        multiply(spare, slope);
    }
    ok = ok && seal(cipher, &trial[0], data, 32);
    OPENSSL_cleanse(trial, sizeof trial);
    OPENSSL_cleanse(slope, sizeof slope);
    return ok;
}

int main(int argc, char **argv)
{
    unsigned char stored[32] = "Meet at noon.";
    unsigned char forged[32] = "Meet at dusk.";
    struct kept kept;
    EVP_CIPHER *cipher = EVP_CIPHER_fetch(NULL, argc > 1 ? argv[1] : "AES-256-GCM", NULL);

    int ok = cipher != NULL && RAND_priv_bytes(kept.key, sizeof kept.key) == 1 &&
             RAND_bytes(kept.nonce, sizeof kept.nonce) == 1 &&
             seal(cipher, &kept, stored, sizeof stored) &&
             unseal(cipher, &kept, stored, sizeof stored) &&
             forge(cipher, &kept, forged); /* the thief reads all that you keep, but changes none */
    if (!ok)
        ERR_print_errors_fp(stderr);
    else if (unseal(cipher, &kept, forged, sizeof forged))
        printf("restored: %s\nreplacement ACCEPTED: %s\n", stored, forged);
    else
        printf("restored: %s\nreplacement refused\n", stored);
    OPENSSL_cleanse(&kept, sizeof kept);
    EVP_CIPHER_free(cipher);
    return !ok;
}
