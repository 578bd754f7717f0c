/*
 * libets: Encrypt-to-Self, authenticated encryption whose tag binds.
 *
 * Keep a message's tag where an attacker cannot change it, and nothing but that message ever
 * decrypts with it, even after the key has leaked. Use 32-byte tags if an attacker may know the key
 * beforehand, or can attack very many tags at once: see docs/security/guarantees.md.
 *
 * Order of calls
 *   At once:    ets_encrypt() or ets_decrypt().
 *   In pieces:  ets_init(), any number of ets_update(), then ets_encrypt_final() or
 *               ets_decrypt_final(). To stop early, ets_abort().
 *   Many:       ets_encrypt_batch() or ets_decrypt_batch(); in pieces, ets_update_batch().
 *   Objects:    large data with verified random access; see the second half of this file.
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

#define ETS_VERSION "0.5.0"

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

/* A long tag: what encryption gives for this length. Every cipher takes it. */
#define ETS_LONG_TAG_LEN 32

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
    ETS_ERR_KERNEL_CPU = 11,  /* this CPU or build cannot run that kernel */
    ETS_ERR_IO = 12,          /* the caller's function to read or write an object failed */
    ETS_ERR_MEMORY = 13,      /* too little memory was lent for this object's segments */
    ETS_ERR_RANGE = 14,       /* a segment size, number or order that the object cannot have */
    ETS_ERR_SHARED = 15       /* another context has taken over the lent memory */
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

/* One message of a batch. */
typedef struct ets_item {
    uint8_t *out;
    const uint8_t *in;
    size_t len;
    const uint8_t *nonce;
    size_t nonce_len;
    const uint8_t *ad;
    size_t ad_len;
    uint8_t *new_tag;        /* written when encrypting */
    const uint8_t *kept_tag; /* checked when decrypting */
    ets_status status;       /* set by the call */
} ets_item;

/*
 * ets_encrypt() or ets_decrypt() for each item, under one key, with the same results; so a forged
 * item fails alone, and its output is zeroed. The cipher is not a ONETIME one. All but X16 run
 * several items at once in vector lanes, and are fastest from sixteen on. No item's `out` or
 * `new_tag` may overlap the key, the items, or any buffer of another item. That is refused, though
 * between items it is looked for only in neighbours. Returns the first status that is not ETS_OK.
 */
ETS_API ETS_MUST_TEST ets_status ets_encrypt_batch(ets_cipher cipher, ets_item *items, size_t count,
                                                   size_t tag_len, const uint8_t *key,
                                                   size_t key_len);
ETS_API ETS_MUST_TEST ets_status ets_decrypt_batch(ets_cipher cipher, ets_item *items, size_t count,
                                                   size_t tag_len, const uint8_t *key,
                                                   size_t key_len);

/*
 * ets_decrypt_batch(), for a caller who keeps longer tags than its messages carry. Each item that
 * is authentic gets its long tag in `new_tag`, which may be the same address as `kept_tag`.
 */
ETS_API ETS_MUST_TEST ets_status ets_decrypt_batch_long(ets_cipher cipher, ets_item *items,
                                                        size_t count, size_t tag_len,
                                                        const uint8_t *key, size_t key_len);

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
 * ETS_OK. Until then show it to nobody: even from a wrong input, it can reveal all of a real
 * message, or the start of a later one under this nonce.
 *
 * An error ends the message, so no tag ever covers a message with a piece missing.
 */
ETS_API ETS_MUST_TEST ets_status ets_update(ets_ctx *ctx, uint8_t *out, const uint8_t *in,
                                            size_t len);

typedef struct ets_piece {
    ets_ctx *ctx;
    uint8_t *out;
    const uint8_t *in;
    size_t len;
    ets_status status; /* set by the call */
} ets_piece;

/*
 * ets_update() for each piece, as a batch; so its plaintext is UNVERIFIED too. Pieces that share a
 * context run in order, and so do neighbours that share a buffer. No others may share an output.
 */
ETS_API ETS_MUST_TEST ets_status ets_update_batch(ets_piece *pieces, size_t count);

/*
 * End the message and wipe the context. A call refused for its arguments changes nothing and can be
 * made again.
 */
ETS_API ETS_MUST_TEST ets_status ets_encrypt_final(ets_ctx *ctx, uint8_t *tag, size_t tag_len);
ETS_API ETS_MUST_TEST ets_status ets_decrypt_final(ets_ctx *ctx, const uint8_t *tag,
                                                   size_t tag_len);

/*
 * ets_decrypt_final(), which on ETS_OK alone also writes the message's long tag. The cipher is not
 * a ONETIME one.
 */
ETS_API ETS_MUST_TEST ets_status ets_decrypt_final_long(ets_ctx *ctx, const uint8_t *tag,
                                                        size_t tag_len, uint8_t *long_tag);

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
 * later, in the whole process, to a comma-separated list of kernels: "shani", "shani-sse", "avx2",
 * "avx512", "avx512vl", "neon", "armv8-sha256", "armv8-sha512", "portable". A cipher with no kernel
 * in the list runs the portable one. NULL or "" lifts the limit. Every kernel gives the same bytes.
 */
ETS_API ETS_MUST_TEST ets_status ets_select_kernels(const char *names);

/*
 * Objects: a large message as a tree of segments, under one binding tag (docs/reference/formats.md,
 * layer 5).
 *
 *   To write:          ets_writer_start(), ets_writer_update()..., ets_writer_finish().
 *   To read any range: ets_reader_open(), ets_reader_read()..., ets_reader_close().
 *   To read a pipe:    ets_scanner_start(), ets_scanner_update()..., ets_scanner_finish().
 *
 * The first call of each takes a context that holds nothing; if it fails, there is nothing to end.
 * The last wipes the context and the lent memory, whatever it returns. After an error, a writer or
 * scanner returns that error until it is ended.
 *
 * A writer must not be copied, as by fork(), and used on both sides: that is nonce reuse.
 */
#define ETS_OBJECT_HEADER_LEN 24
#define ETS_OBJECT_SALT_LEN   16
#define ETS_OBJECT_TAG_LEN    32

/* Segments have 2^log2 bytes. The smallest read that can be checked is one segment. */
#define ETS_MIN_SEGMENT_LOG2 11
#define ETS_SEGMENT_LOG2     18
#define ETS_MAX_SEGMENT_LOG2 22

typedef struct ets_writer {
    uint64_t opaque[64];
} ets_writer;

typedef struct ets_reader {
    uint64_t opaque[64];
} ets_reader;

typedef struct ets_scanner {
    uint64_t opaque[64];
} ets_scanner;

/* The caller's I/O. Each moves exactly `len` bytes and returns 0, or else gives ETS_ERR_IO. */
typedef int ets_write_fn(void *argument, const uint8_t *bytes, size_t len);
typedef int ets_read_fn(void *argument, uint64_t position, uint8_t *out, size_t len);

/*
 * The key is copied. The AD and the memory, of any alignment, are lent until the context ends. The
 * memory serves one context at a time: once another takes it, the first gives only ETS_ERR_SHARED.
 * No buffer or context of the caller's may lie in it.
 */
typedef struct ets_object_setup {
    const uint8_t *key;
    size_t key_len;
    const uint8_t *ad;
    size_t ad_len;
    void *memory;
    size_t memory_len;
} ets_object_setup;

/*
 * The memory to lend for segments of up to 2^log2 bytes, or 0 if there are none such. With fifteen
 * segments more, ciphers other than X16 write and scan faster. Only what is needed is touched.
 */
ETS_API size_t ets_object_memory(unsigned log2);

/*
 * Writes the header. The cipher is not a ONETIME one. `salt` is ETS_OBJECT_SALT_LEN FRESH random
 * bytes. A second object under the same key and salt is nonce reuse, also in a second attempt, and
 * also with the same data, if the segments have another size.
 */
ETS_API ETS_MUST_TEST ets_status ets_writer_start(ets_writer *writer, const ets_object_setup *setup,
                                                  ets_cipher cipher, unsigned log2,
                                                  const uint8_t *salt, ets_write_fn *write,
                                                  void *argument);
ETS_API ETS_MUST_TEST ets_status ets_writer_update(ets_writer *writer, const uint8_t *in,
                                                   size_t len);

/* Writes the rest, and on success the ETS_OBJECT_TAG_LEN bytes of the binding tag, to keep. */
ETS_API ETS_MUST_TEST ets_status ets_writer_finish(ets_writer *writer, uint8_t *tag);

/* Ends a writer that was started, or has already ended, with no tag. NULL is ignored. */
ETS_API void ets_writer_abort(ets_writer *writer);

/*
 * ets_writer_update() in two steps, for threads. `len` covers whole segments from number `first`
 * on; only the object's last may be short. `tags` has ETS_OBJECT_TAG_LEN bytes for each.
 *
 * Any thread may encrypt at any time until the writer ends, in any order, but each segment only
 * once. One thread at a time appends the results, in order; also after an ets_writer_update() of
 * whole segments.
 */
ETS_API ETS_MUST_TEST ets_status ets_writer_encrypt(const ets_writer *writer, uint64_t first,
                                                    uint8_t *out, const uint8_t *in, size_t len,
                                                    uint8_t *tags);
ETS_API ETS_MUST_TEST ets_status ets_writer_append(ets_writer *writer, uint64_t first,
                                                   const uint8_t *sealed, size_t len,
                                                   const uint8_t *tags);

typedef struct ets_object_info {
    uint64_t length; /* of the plaintext */
    size_t segment_len;
    ets_cipher cipher;
} ets_object_info;

/*
 * Checks the ends of a stored object of `size` bytes against the KEPT binding tag, and only then
 * fills in `info`. The object's last bytes are a copy of that tag; passing those gives no binding.
 */
ETS_API ETS_MUST_TEST ets_status ets_reader_open(ets_reader *reader, const ets_object_setup *setup,
                                                 const uint8_t *tag, uint64_t size,
                                                 ets_read_fn *read, void *argument,
                                                 ets_object_info *info);

/*
 * Reads a range, cut at the end of the data. The `*done` bytes at `out` are the original's, also
 * on an error, which zeroes the rest of the range. Other ranges can still be read after one.
 */
ETS_API ETS_MUST_TEST ets_status ets_reader_read(ets_reader *reader, uint64_t offset, uint8_t *out,
                                                 size_t len, size_t *done);

/* Ends a reader that was opened, or has already ended. NULL is ignored. */
ETS_API void ets_reader_close(ets_reader *reader);

/* Segments that lie side by side in the stored object. */
typedef struct ets_run {
    uint64_t position;
    size_t len;
    uint64_t end; /* where a node next comes between segments: a limit for reading ahead */
} ets_run;

/*
 * ets_reader_read() in steps, for threads. One thread at a time locates 1 to `most` segments from
 * number `first` on, and gets their checked tags, for which it gives `most` * ETS_OBJECT_TAG_LEN
 * bytes.
 *
 * Any thread then fetches the run into memory that the storage cannot change, and decrypts it, at
 * any time until the reader ends. `*done` is as above.
 */
ETS_API ETS_MUST_TEST ets_status ets_reader_locate(ets_reader *reader, uint64_t first, size_t most,
                                                   ets_run *run, uint8_t *tags);
ETS_API ETS_MUST_TEST ets_status ets_reader_decrypt(const ets_reader *reader, uint64_t first,
                                                    uint8_t *out, const uint8_t *in, size_t len,
                                                    const uint8_t *tags, size_t *done);

/*
 * `hold` gets the plaintext in order, UNVERIFIED: it must keep it out of sight, and destroy it
 * unless ets_scanner_finish() returns ETS_OK. With NULL, the object is only checked. ETS_ERR_MEMORY
 * comes from a header that is not yet verified.
 */
ETS_API ETS_MUST_TEST ets_status ets_scanner_start(ets_scanner *scanner,
                                                   const ets_object_setup *setup,
                                                   ets_write_fn *hold, void *argument);
ETS_API ETS_MUST_TEST ets_status ets_scanner_update(ets_scanner *scanner, const uint8_t *in,
                                                    size_t len);

/* Judges everything given by the KEPT binding tag. */
ETS_API ETS_MUST_TEST ets_status ets_scanner_finish(ets_scanner *scanner, const uint8_t *tag);

/* Ends a scanner that was started, or has already ended. NULL is ignored. */
ETS_API void ets_scanner_abort(ets_scanner *scanner);

#ifdef __cplusplus
}
#endif

#endif
