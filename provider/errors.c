#include "errors.h"

#include <openssl/err.h>

#include <stdarg.h>

/* Node.js shows no text at all for one of more than 106 characters. */
static const OSSL_ITEM reasons[] = {
    /* In the words of Node.js for a bad GCM tag, which programs there look for. */
    {ETS_R_NOT_AUTHENTIC,
     "unable to authenticate data: wrong key, IV, AD, data or tag; discard the output"},
    {ETS_R_NO_KEY, "no key: give one, after any change of key length"},
    {ETS_R_NO_NONCE, "no nonce: give an IV, after any change of IV length, or use a -ONETIME name"},
    {ETS_R_NO_TAG, "no tag: set this message's tag before final"},
    {ETS_R_KEY_LENGTH, "invalid key length: set a valid one, then give the key"},
    {ETS_R_NONCE_LENGTH, "invalid IV length: set a valid one, then give the IV"},
    {ETS_R_TAG_LENGTH, "invalid tag length"},
    {ETS_R_MESSAGE_ENDED, "the message has ended: give a new IV"},
    {ETS_R_MESSAGE_FAILED, "an earlier call failed this message: start again with a new IV"},
    {ETS_R_ONETIME_KEY_SPENT, "the one-time key is spent: give a new key"},
    {ETS_R_ONETIME_NONCE, "-ONETIME names take no IV: pass NULL, or use the name without -ONETIME"},
    {ETS_R_AD_AFTER_DATA, "AD after data: give all the AD first"},
    {ETS_R_AD_TOO_LONG, "more than 256 MiB of AD: give its hash instead"},
    {ETS_R_TAG_NOT_READY, "no tag to get: encrypt, and call final first"},
    {ETS_R_TAG_WHEN_ENCRYPTING,
     "a tag cannot be set when encrypting: pass NULL to declare a length"},
    {ETS_R_OUTPUT_TOO_SMALL, "output buffer too small"},
    {ETS_R_BAD_BUFFER, "bad buffer: input and output must be non-NULL, and the same or disjoint"},
    {ETS_R_BAD_PARAM, "a parameter has the wrong type or size"},
    {ETS_R_TLS_PARAM, "TLS record parameters are not supported: give the IV and AD directly"},
    {ETS_R_FILE_NOT_AEAD, "-FILE names take no AD or tag: use the name without -FILE"},
    {ETS_R_TRUNCATED, "truncated: the input is shorter than a tag"},
    {ETS_R_OUT_OF_MEMORY, "out of memory"},
    {ETS_R_BAD_SETTING, "invalid setting"},
    {ETS_R_LEGACY_NAMES, "could not register the legacy names"},
    {ETS_R_PIPELINE, "no pipeline is under way: start one, of 1 to 32 messages"},
    {ETS_R_TAG_NOT_KEPT, "unable to authenticate data: the tag store lacks its tag (key leaked, or "
                         "tag expired or lost)"},
    {ETS_R_TAG_STORE, "the tag store failed: it is missing, full, locked, damaged or unreachable"},
    {0, NULL},
};

const OSSL_ITEM *ets_reason_strings(void *provctx)
{
    (void)provctx;
    return reasons;
}

static uint32_t own_library;

static void load_reasons(void)
{
    static ERR_STRING_DATA texts[1 + sizeof reasons / sizeof reasons[0]];
    unsigned long library = ERR_PACK(ERR_get_next_error_library(), 0, 0);
    texts[0] = (ERR_STRING_DATA){library, "ets"};
    for (size_t i = 0; reasons[i].id != 0; i++)
        texts[1 + i] = (ERR_STRING_DATA){library | reasons[i].id, reasons[i].ptr};
    /* The numbers wrap, in a process that has loaded providers very often. */
    if (ERR_GET_LIB(library) >= ERR_LIB_USER && ERR_load_strings_const(texts))
        own_library = (uint32_t)library;
}

void ets_register_reasons(ets_errors *errors)
{
    static CRYPTO_ONCE once = CRYPTO_ONCE_STATIC_INIT;
    if (CRYPTO_THREAD_run_once(&once, load_reasons))
        errors->library = own_library;
}

void ets_raise_at(const ets_errors *errors, const char *file, int line, const char *function,
                  ets_reason reason, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    errors->new_error(errors->handle);
    errors->set_error_debug(errors->handle, file, line, function);
    errors->vset_error(errors->handle, errors->library | reason, format, args);
    va_end(args);
}
