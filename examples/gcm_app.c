/*
 * An ordinary AES-GCM program, which knows nothing of ets and stores the tag beside the data.
 * scripts/demo protects it by config alone.
 *
 * Usage: gcm_app seal|open CIPHER KEY_FILE < INPUT > OUTPUT
 */
#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/rand.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    KEY_LEN = 32,
    NONCE_LEN = 12,
    TAG_LEN = 16,
    PIECE = 1 << 16
};

static void require(int ok, const char *what)
{
    if (ok > 0)
        return;
    const char *detail = NULL;
    const char *reason = ERR_reason_error_string(ERR_peek_error_data(&detail, NULL));
    if (reason != NULL)
        (void)fprintf(stderr, "gcm_app: %s: %s (%s)\n", what, reason, detail);
    else
        (void)fprintf(stderr, "gcm_app: %s\n", what);
    exit(1);
}

static unsigned char *read_input(size_t *len)
{
    unsigned char *bytes = NULL;
    for (*len = 0; bytes == NULL || !feof(stdin);) {
        unsigned char *more = realloc(bytes, *len + PIECE);
        require(more != NULL, "out of memory");
        bytes = more;
        *len += fread(bytes + *len, 1, PIECE, stdin);
        require(!ferror(stdin), "cannot read the input");
    }
    return bytes;
}

static void put(const unsigned char *bytes, size_t len)
{
    require(fwrite(bytes, 1, len, stdout) == len && fflush(stdout) == 0, "cannot write");
}

/* In place. `head` is the nonce, then the tag. */
static void run(const char *name, const unsigned char *key, int seal, unsigned char *head,
                unsigned char *data, size_t len)
{
    int n = 0;
    EVP_CIPHER *cipher = EVP_CIPHER_fetch(NULL, name, NULL);
    EVP_CIPHER_CTX *ctx = EVP_CIPHER_CTX_new();
    require(cipher && ctx && EVP_CipherInit_ex(ctx, cipher, NULL, key, head, seal), name);
    for (size_t at = 0; at < len; at += PIECE)
        require(EVP_CipherUpdate(ctx, data + at, &n, data + at,
                                 len - at < PIECE ? (int)(len - at) : PIECE),
                name);
    if (!seal)
        require(EVP_CIPHER_CTX_ctrl(ctx, EVP_CTRL_AEAD_SET_TAG, TAG_LEN, head + NONCE_LEN), name);
    require(EVP_CipherFinal_ex(ctx, data, &n), "refused");
    if (seal)
        require(EVP_CIPHER_CTX_ctrl(ctx, EVP_CTRL_AEAD_GET_TAG, TAG_LEN, head + NONCE_LEN), name);
    EVP_CIPHER_CTX_free(ctx);
    EVP_CIPHER_free(cipher);
}

int main(int argc, char **argv)
{
    unsigned char key[KEY_LEN];
    unsigned char head[NONCE_LEN + TAG_LEN];
    size_t len = 0;
    int seal = argc == 4 && strcmp(argv[1], "seal") == 0;
    require(seal || (argc == 4 && strcmp(argv[1], "open") == 0),
            "usage: seal|open CIPHER KEY_FILE");
    FILE *file = fopen(argv[3], "rb");
    require(file && setvbuf(file, NULL, _IONBF, 0) == 0 && fread(key, sizeof key, 1, file) == 1 &&
                fclose(file) == 0,
            "no 32-byte key");
    require(seal ? RAND_bytes(head, NONCE_LEN) : fread(head, sizeof head, 1, stdin) == 1,
            "no nonce");

    unsigned char *data = read_input(&len);
    run(argv[2], key, seal, head, data, len);
    put(head, seal ? sizeof head : 0);
    put(data, len);
    OPENSSL_cleanse(key, sizeof key);
    OPENSSL_cleanse(data, len);
    free(data);
    return 0;
}
