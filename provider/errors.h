/* The provider's errors, which go to OpenSSL's queue through the core's upcalls. */
#ifndef ETS_ERRORS_H
#define ETS_ERRORS_H

#include "../common/reasons.h"

#include <openssl/core.h>
#include <openssl/core_dispatch.h>

#include <stdint.h>

typedef struct {
    const OSSL_CORE_HANDLE *handle;
    OSSL_FUNC_core_new_error_fn *new_error;
    OSSL_FUNC_core_set_error_debug_fn *set_error_debug;
    OSSL_FUNC_core_vset_error_fn *vset_error;
    uint32_t library; /* packed, if the texts are registered under a number of our own; or 0 */
} ets_errors;

/*
 * OpenSSL 3.0 crashes if a provider that gave it reason texts is freed after OPENSSL_cleanup(), as
 * from a C++ global. This registers them directly, for good, and sets `library`. The host's
 * libcrypto must be the one that we link to, and the module never be unmapped.
 */
void ets_register_reasons(ets_errors *errors);

OSSL_FUNC_provider_get_reason_strings_fn ets_reason_strings;

/* libcrypto does the formatting, and knows %zu where Microsoft's C library does not. */
#if defined(__MINGW32__) && !defined(__clang__)
#define ETS_PRINTF gnu_printf
#else
#define ETS_PRINTF printf
#endif

__attribute__((cold, format(ETS_PRINTF, 6, 7))) void
ets_raise_at(const ets_errors *errors, const char *file, int line, const char *function,
             ets_reason reason, const char *format, ...);

/* Queues `reason` with a printf-style detail. Its value is 0, OpenSSL's "failed". */
#define ETS_RAISE(errors, reason, ...)                                                             \
    (ets_raise_at(errors, __FILE__, __LINE__, __func__, reason, __VA_ARGS__), 0)

#endif
