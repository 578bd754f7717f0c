/* The cipher names that the provider offers. */
#ifndef ETS_CIPHERS_H
#define ETS_CIPHERS_H

#include "../common/aead_names.h"

#include <ets.h>
#include <openssl/core.h>
#include <store.h>

#include <stdbool.h>

/* Layer 4's sizes, which are fixed. */
enum {
    ETS_FILE_NONCE_LEN = 16,
    ETS_FILE_TAG_LEN = 16
};

typedef enum {
    ETS_KIND_AEAD,
    ETS_KIND_ONETIME,
    ETS_KIND_FILE
} ets_kind;

typedef struct {
    const char *name;
    const char *alias; /* or "" */
    ets_cipher cipher;
    ets_kind kind;
    ets_store *store; /* a profile's own; NULL for our names */
} ets_row;

/* A cipher name from the config, which exists only together with its store. */
typedef struct {
    char name[ETS_MAX_PROFILE_NAME + sizeof "ets--gcm"];
    ets_cipher cipher;
    ets_store *store;
} ets_profile;

/* It points into the profile. */
static inline ets_row ets_row_of(const ets_profile *profile)
{
    return (ets_row){profile->name, "", profile->cipher, ETS_KIND_AEAD, profile->store};
}

/* A nonce-based name's OID is this arc, and then its ets_cipher. */
#define ETS_OID_ARC "2.25.211124117977387749368048892719409354743"
#define ETS_OID_ARC_BYTES                                                                          \
    0x69, 0x82, 0xbd, 0xd5, 0x83, 0xab, 0xa4, 0xd6, 0xaa, 0x9f, 0xbf, 0xbf, 0xc5, 0xf9, 0x93,      \
        0xb5, 0xca, 0xfd, 0xaf, 0x77
#define ETS_OID_OF_ETS_SHA256      ETS_OID_ARC ".1"
#define ETS_OID_OF_ETS_SHA512      ETS_OID_ARC ".2"
#define ETS_OID_OF_ETS_BLAKE2B     ETS_OID_ARC ".3"
#define ETS_OID_OF_ETS_BLAKE2B_X16 ETS_OID_ARC ".4"

/* Every name, one row each: X(identifier, name, core cipher, kind, alias). */
/* clang-format off */
#define ETS_CIPHER_TABLE(X) \
    ETS_AEAD_TABLE(X) \
    X(sha256_onetime,  "EtS-SHA256-ONETIME",   ETS_SHA256_ONETIME,  ONETIME, "") \
    X(sha512_onetime,  "EtS-SHA512-ONETIME",   ETS_SHA512_ONETIME,  ONETIME, "") \
    X(blake2b_onetime, "EtS-BLAKE2b-ONETIME",  ETS_BLAKE2B_ONETIME, ONETIME, "") \
    X(sha256_file,     "EtS-SHA256-FILE",      ETS_SHA256,          FILE, "") \
    X(sha512_file,     "EtS-SHA512-FILE",      ETS_SHA512,          FILE, "") \
    X(blake2b_file,    "EtS-BLAKE2b-FILE",     ETS_BLAKE2B,         FILE, "") \
    X(x16_file,        "EtS-BLAKE2b-X16-FILE", ETS_BLAKE2B_X16,     FILE, "")
/* clang-format on */

#define ETS_ROW_NUMBER(id, name, cipher, kind, alias) ETS_ROW_##id,
enum {
    ETS_CIPHER_TABLE(ETS_ROW_NUMBER) ETS_ROW_COUNT
};

extern const ets_row ets_rows[ETS_ROW_COUNT];

/* The longest key and tag. */
static inline size_t ets_chain_len(const ets_row *row)
{
    return row->cipher == ETS_SHA256 || row->cipher == ETS_SHA256_ONETIME ? 32 : 64;
}

/* A tag that GCM would take, but that is too short for a name that passes for GCM. */
static inline bool ets_tag_is_short(const ets_row *row, size_t len)
{
    return row->kind == ETS_KIND_AEAD && len > 0 && len < 12;
}

static inline size_t ets_default_nonce_len(const ets_row *row)
{
    if (row->kind == ETS_KIND_ONETIME)
        return 0;
    return row->kind == ETS_KIND_FILE ? ETS_FILE_NONCE_LEN : ETS_NONCE_LEN;
}

#endif
