/* What programs built against a released ets.h rely on. Lines are added here, and never changed. */
#include <ets.h>

#define SAME(name, value) _Static_assert((name) == (value), #name)
#define TYPED(function, type)                                                                      \
    _Static_assert(_Generic(function, __typeof__(type) : 1, default : 0), #function)

typedef const uint8_t *in;
typedef uint8_t *out;

SAME(sizeof(ets_ctx), 4096);
SAME(_Alignof(ets_ctx), _Alignof(uint64_t));
SAME(ETS_KEY_LEN, 32);
SAME(ETS_NONCE_LEN, 12);
SAME(ETS_TAG_LEN, 16);
SAME(ETS_MAX_KEY_LEN, 64);
SAME(ETS_MAX_NONCE_LEN, 24);
SAME(ETS_MAX_TAG_LEN, 64);
SAME(ETS_TAG_LEN_LATER, 0);
SAME(ETS_ENCRYPT, 1);
SAME(ETS_DECRYPT, 2);
SAME(ETS_OK, 0);
SAME(ETS_SHA256, 1);
SAME(ETS_SHA512, 2);
SAME(ETS_BLAKE2B, 3);
SAME(ETS_BLAKE2B_X16, 4);
SAME(ETS_SHA256_ONETIME, 5);
SAME(ETS_SHA512_ONETIME, 6);
SAME(ETS_BLAKE2B_ONETIME, 7);
SAME(ETS_ERR_AUTH, 1);
SAME(ETS_ERR_CIPHER, 2);
SAME(ETS_ERR_KEY_LEN, 3);
SAME(ETS_ERR_NONCE_LEN, 4);
SAME(ETS_ERR_TAG_LEN, 5);
SAME(ETS_ERR_NULL, 6);
SAME(ETS_ERR_OVERLAP, 7);
SAME(ETS_ERR_STATE, 8);
SAME(ETS_ERR_DIRECTION, 9);
SAME(ETS_ERR_KERNEL_NAME, 10);
SAME(ETS_ERR_KERNEL_CPU, 11);

TYPED(ets_status_text, const char *(*)(ets_status));
TYPED(ets_version, const char *(*)(void));
TYPED(ets_check_key_len, ets_status (*)(ets_cipher, size_t));
TYPED(ets_check_nonce_len, ets_status (*)(ets_cipher, size_t));
TYPED(ets_check_tag_len, ets_status (*)(ets_cipher, size_t));
TYPED(ets_encrypt,
      ets_status (*)(ets_cipher, out, in, size_t, out, size_t, in, size_t, in, size_t, in, size_t));
TYPED(ets_decrypt,
      ets_status (*)(ets_cipher, out, in, size_t, in, size_t, in, size_t, in, size_t, in, size_t));
TYPED(ets_init, ets_status (*)(ets_ctx *, ets_cipher, ets_direction, size_t, in, size_t, in, size_t,
                               in, size_t));
TYPED(ets_update, ets_status (*)(ets_ctx *, out, in, size_t));
TYPED(ets_encrypt_final, ets_status (*)(ets_ctx *, out, size_t));
TYPED(ets_decrypt_final, ets_status (*)(ets_ctx *, in, size_t));
TYPED(ets_copy, ets_status (*)(ets_ctx *, const ets_ctx *, in));
TYPED(ets_abort, void (*)(ets_ctx *));
TYPED(ets_kernel_name, const char *(*)(ets_cipher));
TYPED(ets_select_kernels, ets_status (*)(const char *));
