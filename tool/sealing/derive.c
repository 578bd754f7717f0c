#include "derive.h"
#include "base/hex.h"
#include "base/wipe.h"

#include <openssl/evp.h>
#include <openssl/rand.h>

#include <sys/random.h>
#include <unistd.h>

enum {
    ITERATIONS = 10000
};

/* If there is a URL, libcurl has already started it, with the system's policy for TLS. */
static bool start_libcrypto(void)
{
    return OPENSSL_init_crypto(OPENSSL_INIT_NO_LOAD_CONFIG, NULL);
}

outcome random_bytes(uint8_t *bytes, size_t len)
{
    if (start_libcrypto() && RAND_priv_bytes(bytes, (int)len) == 1)
        return DONE;
    return FAIL("libcrypto gave no random bytes");
}

outcome random_salt(uint8_t salt[ETS_OBJECT_SALT_LEN])
{
    return getentropy(salt, ETS_OBJECT_SALT_LEN) == 0 ? DONE
                                                      : random_bytes(salt, ETS_OBJECT_SALT_LEN);
}

outcome derive(uint8_t out[ETS_KEY_LEN + ENC_NONCE_LEN], const uint8_t secret[SECRET_LEN],
               const uint8_t salt[ENC_SALT_LEN])
{
    char password[2 * SECRET_LEN + 1];
    hex_encode(password, secret, SECRET_LEN);
    bool ok = start_libcrypto() &&
              PKCS5_PBKDF2_HMAC(password, 2 * SECRET_LEN, salt, ENC_SALT_LEN, ITERATIONS,
                                EVP_sha256(), ETS_KEY_LEN + ENC_NONCE_LEN, out) == 1;
    wipe(password, sizeof password);
    return ok ? DONE : FAIL("libcrypto could not run PBKDF2");
}
