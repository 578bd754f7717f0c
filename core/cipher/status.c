#include "ets.h"

const char *ets_version(void)
{
    return ETS_VERSION;
}

const char *ets_status_text(ets_status status)
{
    switch (status) {
    case ETS_OK:
        return "success";
    case ETS_ERR_AUTH:
        return "not authentic: the key, nonce, associated data, ciphertext or tag is wrong";
    case ETS_ERR_CIPHER:
        return "unknown cipher";
    case ETS_ERR_KEY_LEN:
        return "keys are 16 to 64 bytes (32 for SHA-256), in steps of 8";
    case ETS_ERR_NONCE_LEN:
        return "nonces are 1 to 24 bytes, and ONETIME ciphers take none";
    case ETS_ERR_TAG_LEN:
        return "tags are 12 (ONETIME: 10) to 64 bytes (32 for SHA-256), as declared at the start";
    case ETS_ERR_NULL:
        return "a pointer that is needed is NULL";
    case ETS_ERR_OVERLAP:
        return "an output overlaps another buffer, or an input the lent memory";
    case ETS_ERR_STATE:
        return "the context holds no message or object: start one";
    case ETS_ERR_DIRECTION:
        return "unknown direction, or the final call of the other direction";
    case ETS_ERR_KERNEL_NAME:
        return "unknown kernel name";
    case ETS_ERR_KERNEL_CPU:
        return "this CPU or build cannot run that kernel";
    case ETS_ERR_IO:
        return "the function that reads or writes the object failed";
    case ETS_ERR_MEMORY:
        return "too little memory was lent for the object's segments: see ets_object_memory";
    case ETS_ERR_RANGE:
        return "a segment size, number or order that the object cannot have";
    case ETS_ERR_SHARED:
        return "another context has taken over the lent memory: give each its own";
    }
    return "unknown status";
}
