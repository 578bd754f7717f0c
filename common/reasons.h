/* The reason codes of the provider's errors. The provider raises them, and ets-store reads them. */
#ifndef ETS_COMMON_REASONS_H
#define ETS_COMMON_REASONS_H

/* Programs may test these numbers, so they never change. */
typedef enum {
    ETS_R_NONE = 0,
    ETS_R_NOT_AUTHENTIC = 1,
    ETS_R_NO_KEY = 2,
    ETS_R_NO_NONCE = 3,
    ETS_R_NO_TAG = 4,
    ETS_R_KEY_LENGTH = 5,
    ETS_R_NONCE_LENGTH = 6,
    ETS_R_TAG_LENGTH = 7,
    ETS_R_MESSAGE_ENDED = 8,
    ETS_R_MESSAGE_FAILED = 9,
    ETS_R_ONETIME_KEY_SPENT = 10,
    ETS_R_ONETIME_NONCE = 11,
    ETS_R_AD_AFTER_DATA = 12,
    ETS_R_AD_TOO_LONG = 13,
    ETS_R_TAG_NOT_READY = 14,
    ETS_R_TAG_WHEN_ENCRYPTING = 15,
    ETS_R_OUTPUT_TOO_SMALL = 16,
    ETS_R_BAD_BUFFER = 17,
    ETS_R_BAD_PARAM = 18,
    ETS_R_TLS_PARAM = 19,
    ETS_R_FILE_NOT_AEAD = 20,
    ETS_R_TRUNCATED = 21,
    ETS_R_OUT_OF_MEMORY = 22,
    ETS_R_BAD_SETTING = 23,
    ETS_R_LEGACY_NAMES = 24,
    ETS_R_PIPELINE = 25,
    ETS_R_TAG_NOT_KEPT = 26,
    ETS_R_TAG_STORE = 27
} ets_reason;

#endif
