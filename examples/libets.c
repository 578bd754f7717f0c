/*
 * Encrypt-to-Self with libets alone: no OpenSSL, no allocation.
 *
 *     cc libets.c $(pkg-config --cflags --libs ets) -o libets
 */
#include <ets.h>

#include <stdio.h>
#include <sys/random.h>

/* What you keep. Only the ciphertext goes to the untrusted storage. */
struct kept {
    uint8_t key[ETS_KEY_LEN];
    uint8_t nonce[ETS_NONCE_LEN];
    uint8_t tag[ETS_TAG_LEN];
};

static ets_status seal(struct kept *kept, uint8_t *data, size_t len)
{
    return ets_encrypt(ETS_SHA256, data, data, len, kept->tag, sizeof kept->tag, kept->key,
                       sizeof kept->key, kept->nonce, sizeof kept->nonce, NULL, 0);
}

static ets_status unseal(const struct kept *kept, uint8_t *data, size_t len)
{
    return ets_decrypt(ETS_SHA256, data, data, len, kept->tag, sizeof kept->tag, kept->key,
                       sizeof kept->key, kept->nonce, sizeof kept->nonce, NULL, 0);
}

int main(void)
{
    uint8_t stored[] = "Meet at noon.";
    uint8_t forged[] = "Meet at dusk.";
    struct kept kept;
    if (getentropy(&kept, sizeof kept) != 0) /* a fresh key and nonce */
        return 1;

    ets_status status = seal(&kept, stored, sizeof stored);
    if (status == ETS_OK)
        status = unseal(&kept, stored, sizeof stored);
    if (status != ETS_OK) {
        (void)fprintf(stderr, "%s\n", ets_status_text(status));
        return 1;
    }
    printf("restored: %s\n", (const char *)stored);

    /* A thief with the key can encrypt, but cannot change the tag that you kept. */
    struct kept stolen = kept;
    if (seal(&stolen, forged, sizeof forged) != ETS_OK ||
        unseal(&kept, forged, sizeof forged) != ETS_ERR_AUTH)
        return 1;
    puts("replacement refused");
    return 0;
}
