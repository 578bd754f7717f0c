/* The ciphers' names. With a receipt they end in -FILE, and with a key they do not. */
#ifndef TOOL_CIPHERS_H
#define TOOL_CIPHERS_H

#include "../../common/aead_names.h"
#include "base/text.h"

#include <ets.h>

#include <string.h>

#define NO_CIPHER 0U

#define CIPHER_LIST(suffix)                                                                        \
    "EtS-BLAKE2b-X16" suffix " EtS-BLAKE2b" suffix " EtS-SHA256" suffix " EtS-SHA512" suffix

#define NAME_BY_CIPHER(id, name, cipher, kind, alias) [cipher] = (name),

static inline const char *cipher_name(ets_cipher cipher)
{
    static const char *const names[] = {ETS_AEAD_TABLE(NAME_BY_CIPHER)};
    return names[cipher];
}

/* An ets_cipher, or NO_CIPHER. */
static inline unsigned cipher_named(field name, const char *suffix)
{
    size_t len = strlen(suffix);
    if (name.len < len || !field_is((field){name.start + name.len - len, len}, suffix))
        return NO_CIPHER;
    for (ets_cipher cipher = ETS_SHA256; cipher <= ETS_BLAKE2B_X16; cipher++)
        if (field_is((field){name.start, name.len - len}, cipher_name(cipher)))
            return cipher;
    return NO_CIPHER;
}

#endif
