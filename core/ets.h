/*
 * libets: Encrypt-to-Self, authenticated encryption whose tag binds.
 *
 * Keep a message's tag where an attacker cannot change it, and nothing but that message ever
 * decrypts with it, even after the key has leaked.
 *
 * Order of calls
 *   At once:    ets_encrypt() or ets_decrypt().
 *   In pieces:  ets_init(), any number of ets_update(), then ets_encrypt_final() or
 *               ets_decrypt_final(). To stop early, ets_abort().
 *
 * Rules for every call
 *   - A key and nonce pair encrypts one message. A key of a ONETIME cipher encrypts one message.
 *   - `out` is as long as `in`. The two are the same address or do not overlap, and `out` overlaps
 *     neither the associated data (AD) nor the tag.
 *   - A pointer may be NULL when its length is 0.
 *   - A call refused for its arguments writes no output. A decryption that fails its tag check
 *     returns ETS_ERR_AUTH, and ets_decrypt() then zeroes `out`.
 *   - Nothing allocates or does I/O. Threads need no locks unless they share a context.
 *   - No branch or address depends on a key or on plaintext, and each call wipes the stack it used.
 */
#ifndef ETS_H
#define ETS_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define ETS_VERSION "0.1.0"

#if defined(__GNUC__) || defined(__clang__)
#define ETS_MUST_TEST __attribute__((warn_unused_result))
#else
#define ETS_MUST_TEST
#endif

/* On Windows, the build lists a DLL's exports. */
#if (defined(__GNUC__) || defined(__clang__)) && !defined(_WIN32)
#define ETS_API __attribute__((visibility("default")))
#else
#define ETS_API
#endif

/* The usual sizes in bytes, which every cipher takes (but ONETIME ciphers take no nonce). */
#define ETS_KEY_LEN   32
#define ETS_NONCE_LEN 12
#define ETS_TAG_LEN   16

/* The largest sizes that any cipher takes. */
#define ETS_MAX_KEY_LEN   64
#define ETS_MAX_NONCE_LEN 24
#define ETS_MAX_TAG_LEN   64

/* For ets_init(): the tag's length is not known until the final call. */
#define ETS_TAG_LEN_LATER 0

/*
 * With c = 32 for SHA-256 and 64 for the others, keys are 16 to c bytes in steps of 8.
 */
typedef enum ets_cipher {
    /* Nonces of 1 to 24 bytes, tags of 12 to c. A shorter tag is a prefix of a longer one. */
    ETS_SHA256 = 1,
    ETS_SHA512 = 2,
    ETS_BLAKE2B = 3,
    ETS_BLAKE2B_X16 = 4, /* sixteen lanes: the fastest for long messages */
    /*
     * The paper's scheme exactly: no nonce, tags of 10 to c bytes. Not a general AEAD: the key
     * encrypts once, and the tag must be kept out of an attacker's reach.
     */
    ETS_SHA256_ONETIME = 5,
    ETS_SHA512_ONETIME = 6,
    ETS_BLAKE2B_ONETIME = 7 /* its ciphertext depends on the tag's length */
} ets_cipher;

typedef enum ets_direction {
    ETS_ENCRYPT = 1,
    ETS_DECRYPT = 2
} ets_direction;

typedef enum ets_status {
    ETS_OK = 0,
    ETS_ERR_AUTH = 1,      /* the tag does not match: discard all output */
    ETS_ERR_CIPHER = 2,    /* not an ets_cipher */
    ETS_ERR_KEY_LEN = 3,   /* not a key length of this cipher */
    ETS_ERR_NONCE_LEN = 4, /* not a nonce length of this cipher */
    ETS_ERR_TAG_LEN = 5,   /* not a tag length of this cipher, or not the one given to ets_init() */
    ETS_ERR_NULL = 6,      /* a NULL pointer where data is needed */
    ETS_ERR_OVERLAP = 7,   /* buffers overlap in a way that the rules above forbid */
    ETS_ERR_STATE = 8,     /* the context holds no message */
    ETS_ERR_DIRECTION = 9, /* not an ets_direction, or the other direction's final call */
    ETS_ERR_KERNEL_NAME = 10, /* no kernel has that name */
    ETS_ERR_KERNEL_CPU = 11   /* this CPU or build cannot run that kernel */
} ets_status;

/* A static English sentence for any value; never NULL. */
ETS_API const char *ets_status_text(ets_status status);

/* The ETS_VERSION of the library that is running. */
ETS_API const char *ets_version(void);

/* Whether `cipher` takes a key, nonce or tag of `len` bytes: ETS_OK, or the reason why not. */
ETS_API ets_status ets_check_key_len(ets_cipher cipher, size_t len);
ETS_API ets_status ets_check_nonce_len(ets_cipher cipher, size_t len);
ETS_API ets_status ets_check_tag_len(ets_cipher cipher, size_t len);

/* Encrypts `len` bytes and writes the binding tag. */
ETS_API ETS_MUST_TEST ets_status ets_encrypt(ets_cipher cipher, uint8_t *out, const uint8_t *in,
                                             size_t len, uint8_t *tag, size_t tag_len,
                                             const uint8_t *key, size_t key_len,
                                             const uint8_t *nonce, size_t nonce_len,
                                             const uint8_t *ad, size_t ad_len);

/*
 * Decrypts `len` bytes and checks the tag. Fix `tag_len` in your program: do not take it from the
 * data. On ETS_ERR_AUTH `out` is zeroed, so in place the ciphertext is gone too.
 */
ETS_API ETS_MUST_TEST ets_status ets_decrypt(ets_cipher cipher, uint8_t *out, const uint8_t *in,
                                             size_t len, const uint8_t *tag, size_t tag_len,
                                             const uint8_t *key, size_t key_len,
                                             const uint8_t *nonce, size_t nonce_len,
                                             const uint8_t *ad, size_t ad_len);

/* One message in progress. It holds secrets until a final call or ets_abort(). */
typedef struct ets_ctx {
    uint64_t opaque[512];
} ets_ctx;

/*
 * Starts a message in a context that holds none; it need not be initialised. The key and nonce are
 * copied. The AD is not: it is read beside the message, so it must stay in place and unchanged
 * until the message ends.
 *
 * The final call must use the same `tag_len`. ETS_TAG_LEN_LATER leaves the choice to that call,
 * for every cipher but ETS_BLAKE2B_ONETIME. On an error the context holds no message.
 */
ETS_API ETS_MUST_TEST ets_status ets_init(ets_ctx *ctx, ets_cipher cipher, ets_direction direction,
                                          size_t tag_len, const uint8_t *key, size_t key_len,
                                          const uint8_t *nonce, size_t nonce_len, const uint8_t *ad,
                                          size_t ad_len);

/*
 * Writes exactly `len` bytes. Plaintext from here is UNVERIFIED until ets_decrypt_final() returns
 * ETS_OK. An error ends the message, so no tag ever covers a message with a piece missing.
 */
ETS_API ETS_MUST_TEST ets_status ets_update(ets_ctx *ctx, uint8_t *out, const uint8_t *in,
                                            size_t len);

/*
 * End the message and wipe the context. A call refused for its arguments changes nothing and can be
 * made again.
 */
ETS_API ETS_MUST_TEST ets_status ets_encrypt_final(ets_ctx *ctx, uint8_t *tag, size_t tag_len);
ETS_API ETS_MUST_TEST ets_status ets_decrypt_final(ets_ctx *ctx, const uint8_t *tag,
                                                   size_t tag_len);

/*
 * Copies a message in progress. `ad` is where the copy will find the same AD bytes, or NULL to
 * share the original's. Encrypting different data in the two copies reuses the nonce.
 */
ETS_API ETS_MUST_TEST ets_status ets_copy(ets_ctx *to, const ets_ctx *from, const uint8_t *ad);

/* Wipes a context in any state. NULL is ignored. */
ETS_API void ets_abort(ets_ctx *ctx);

/* The name of the kernel that `cipher` would run on now, or NULL if it is not a cipher. */
ETS_API const char *ets_kernel_name(ets_cipher cipher);

/*
 * For tests and benchmarks; the fastest kernels are picked without it. Limits messages started
 * later, in the whole process, to a comma-separated list of kernels: "shani", "avx2", "avx512",
 * "neon", "armv8-sha256", "armv8-sha512", "portable". A cipher with no kernel in the list runs the
 * portable one. NULL or "" lifts the limit. Every kernel gives the same bytes.
 */
ETS_API ETS_MUST_TEST ets_status ets_select_kernels(const char *names);

#ifdef __cplusplus
}
#endif

#endif
