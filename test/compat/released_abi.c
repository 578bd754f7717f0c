/* What programs built against a released ets.h rely on. Lines are added here, and never changed. */
#include <ets.h>

#define SAME(name, value) _Static_assert((name) == (value), #name)
#define TYPED(function, type)                                                                      \
    _Static_assert(__builtin_types_compatible_p(__typeof__(&(function)), type), #function)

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

SAME(sizeof(ets_writer), 512);
SAME(sizeof(ets_reader), 512);
SAME(sizeof(ets_scanner), 512);
SAME(ETS_OBJECT_HEADER_LEN, 24);
SAME(ETS_OBJECT_SALT_LEN, 16);
SAME(ETS_OBJECT_TAG_LEN, 32);
SAME(ETS_MIN_SEGMENT_LOG2, 11);
SAME(ETS_SEGMENT_LOG2, 18);
SAME(ETS_MAX_SEGMENT_LOG2, 22);
SAME(ETS_ERR_IO, 12);
SAME(ETS_ERR_MEMORY, 13);
SAME(ETS_ERR_RANGE, 14);

typedef int (*writes)(void *, in, size_t);
typedef int (*reads)(void *, uint64_t, out, size_t);
typedef const ets_object_setup *setup;

TYPED(ets_object_memory, size_t (*)(unsigned));
TYPED(ets_writer_start,
      ets_status (*)(ets_writer *, setup, ets_cipher, unsigned, in, writes, void *));
TYPED(ets_writer_update, ets_status (*)(ets_writer *, in, size_t));
TYPED(ets_writer_encrypt, ets_status (*)(const ets_writer *, uint64_t, out, in, size_t, out));
TYPED(ets_writer_append, ets_status (*)(ets_writer *, uint64_t, in, size_t, in));
TYPED(ets_writer_finish, ets_status (*)(ets_writer *, out));
TYPED(ets_writer_abort, void (*)(ets_writer *));
TYPED(ets_reader_open,
      ets_status (*)(ets_reader *, setup, in, uint64_t, reads, void *, ets_object_info *));
TYPED(ets_reader_read, ets_status (*)(ets_reader *, uint64_t, out, size_t, size_t *));
TYPED(ets_reader_locate, ets_status (*)(ets_reader *, uint64_t, size_t, ets_run *, out));
TYPED(ets_reader_decrypt,
      ets_status (*)(const ets_reader *, uint64_t, out, in, size_t, in, size_t *));
TYPED(ets_reader_close, void (*)(ets_reader *));
TYPED(ets_scanner_start, ets_status (*)(ets_scanner *, setup, writes, void *));
TYPED(ets_scanner_update, ets_status (*)(ets_scanner *, in, size_t));
TYPED(ets_scanner_finish, ets_status (*)(ets_scanner *, in));
TYPED(ets_scanner_abort, void (*)(ets_scanner *));

TYPED(ets_encrypt_batch, ets_status (*)(ets_cipher, ets_item *, size_t, size_t, in, size_t));
TYPED(ets_decrypt_batch, ets_status (*)(ets_cipher, ets_item *, size_t, size_t, in, size_t));
TYPED(ets_update_batch, ets_status (*)(ets_piece *, size_t));
SAME(sizeof(ets_item), 10 * sizeof(void *));
SAME(sizeof(ets_piece), 5 * sizeof(void *));

SAME(ETS_LONG_TAG_LEN, 32);
TYPED(ets_decrypt_final_long, ets_status (*)(ets_ctx *, in, size_t, out));
TYPED(ets_decrypt_batch_long, ets_status (*)(ets_cipher, ets_item *, size_t, size_t, in, size_t));
SAME(ETS_ERR_SHARED, 15);
