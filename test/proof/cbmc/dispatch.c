/* The calls that only look things up, and the choice of kernels on any CPU under any limit. */
/* Case 1 has the tables of AArch64. */
#if defined(CBMC) && CASE == 1
#undef ETS_KERNELS_X86_64
#define ETS_KERNELS_AARCH64
#endif

#include "proof.h"

#include "cipher/cipher.c"
#include "cipher/hash.c"
#include "cipher/status.c"

static const char *text; /* the caller's string */
static size_t text_len;

#define LOOP_ets_select_kernels_1                                                                  \
    CHANGES(names, others)                                                                         \
    INVARIANT(IN_TEXT(names) && (others & ETS_CPU_PORTABLE) == 0)                                  \
    DECREASES(text_len - OFFSET(names))
#define IN_TEXT(p) (__CPROVER_same_object(p, text) && OFFSET(p) <= text_len)

#include "kernels/dispatch.c"

unsigned stub_supported(void)
{
    return nondet_unsigned() | ETS_CPU_PORTABLE;
}

/* Another thread may change the limit at any time. */
unsigned stub_usable(void)
{
    return stub_supported();
}

PROOF(usable, 1)
{
    ASSUME((forbidden & ETS_CPU_PORTABLE) == 0);
    CHECK(usable() & ETS_CPU_PORTABLE);
    REACH(forbidden != 0);
}

/* By their names, as which the proof of the kernels takes them. */
#define IS(name) (kernel == &ets_##name)

PROOF_FOR(ets_pick_serial, 5, 0, 1)
{
    ets_function function = (ets_function)any_up_to(ETS_FN_BLAKE2B);
    const ets_serial_kernel *kernel = ets_pick_serial(function);
    CHECK((function == ETS_FN_SHA256) ==
          (IS(sha256_portable) || IS(sha256_shani) || IS(sha256_shani_avx) || IS(sha256_armv8)));
    CHECK((function == ETS_FN_SHA512) ==
          (IS(sha512_portable) || IS(sha512_avx2) || IS(sha512_avx512) || IS(sha512_avx512vl) ||
           IS(sha512_armv8)));
    CHECK((function == ETS_FN_BLAKE2B) ==
          (IS(blake2b_portable) || IS(blake2b_avx2) || IS(blake2b_avx512)));
    REACH(kernel == &ets_sha512_portable);
}

PROOF_FOR(ets_pick_lanes, 4, 0, 1)
{
    const ets_lanes_kernel *kernel = ets_pick_lanes();
    CHECK(IS(lanes_portable) || IS(lanes_avx2) || IS(lanes_avx512) || IS(lanes_neon));
    REACH(kernel == &ets_lanes_portable);
}

PROOF(ets_pick_batch, 8)
{
    ets_function function = (ets_function)nondet_unsigned();
    const ets_batch_kernel *kernel = ets_pick_batch(function, nondet_size());
    CHECK(kernel == NULL ||
          (function == ETS_FN_SHA256 &&
           (IS(batch_sha256_shani) || IS(batch_sha256_avx2) || IS(batch_sha256_avx512))) ||
          (function == ETS_FN_SHA512 && (IS(batch_sha512_avx2) || IS(batch_sha512_avx512))) ||
          (function == ETS_FN_BLAKE2B && (IS(batch_blake2b_avx2) || IS(batch_blake2b_avx512))));
    REACH(IS(batch_blake2b_avx2));
}

PROOF(ets_kernel_name, 10)
{
    REACH(ets_kernel_name((ets_cipher)nondet_unsigned()) != NULL);
}

static void make_text(void)
{
    text_len = any_up_to(OBJECT_LIMIT - 2);
    text = (const char *)any_buffer(text_len + 1);
    ASSUME(text[text_len] == '\0');
}

unsigned stub_take_name(const char **list)
{
    unsigned bit = nondet_unsigned();
    CHECK(IN_TEXT(*list));
    if (bit != 0) {
        size_t at = any_up_to(text_len);
        ASSUME(at > OFFSET(*list));
        *list = text + at;
    }
    return bit;
}

PROOF(take_name, 14)
{
    make_text();
    const char *list = text;
    unsigned bit = take_name(&list);
    CHECK(IN_TEXT(list) && (list > text) == (bit != 0));
    REACH(bit == ETS_CPU_ARMV8_SHA512);
}

PROOF(ets_select_kernels, 1)
{
    make_text();
    ASSUME((forbidden & ETS_CPU_PORTABLE) == 0);
    ets_status status = ets_select_kernels(any_bool() ? NULL : text);
    CHECK((forbidden & ETS_CPU_PORTABLE) == 0);
    REACH(status == ETS_OK && forbidden != 0);
}

PROOF(ets_check_key_len, 1)
{
    REACH(ets_check_key_len((ets_cipher)nondet_unsigned(), nondet_size()) == ETS_OK);
}

PROOF(ets_check_nonce_len, 1)
{
    REACH(ets_check_nonce_len((ets_cipher)nondet_unsigned(), nondet_size()) == ETS_OK);
}

PROOF(ets_check_tag_len, 1)
{
    REACH(ets_check_tag_len((ets_cipher)nondet_unsigned(), nondet_size()) == ETS_OK);
}

PROOF(ets_status_text, 1)
{
    const char *said = ets_status_text((ets_status)nondet_unsigned());
    CHECK(said != NULL);
    REACH(said[0] == 'u');
}
