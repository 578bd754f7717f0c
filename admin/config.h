/* An app's OpenSSL config, as OpenSSL reads it. What is wrong with it is reported as a problem. */
#ifndef ADMIN_CONFIG_H
#define ADMIN_CONFIG_H

#include "sections.h"

#include <store.h>

/* The name of the store of the lines without a prefix. */
#define PLAIN_LINES "tag-store"

typedef struct {
    const char *path;
    CONF *conf;         /* NULL if it cannot be read */
    provider_entry ets; /* for every program but Node.js */
    ets_profiles profiles;
} config;

/* `path` may be NULL, which is a problem. It needs freeing either way. */
void read_config(config *c, const char *path);
void free_config(config *c);

static inline const char *profile_name(const ets_profile_settings *profile)
{
    return profile->name[0] != '\0' ? profile->name : PLAIN_LINES;
}

#endif
