/* An app's OpenSSL config, as OpenSSL reads it. What is wrong with it is reported as a problem. */
#ifndef ADMIN_CONFIG_H
#define ADMIN_CONFIG_H

#include <openssl/conf.h>
#include <store.h>

enum {
    MOST_PROFILES = 16,
    LONGEST_NAME = 32
};

/* The name of the store of the lines without a prefix. */
#define PLAIN_LINES "tag-store"

typedef struct {
    char name[LONGEST_NAME + 1]; /* "" for a location from the command line */
    bool is_profile;
    ets_store *store; /* NULL if a setting is bad */
} named_store;

typedef struct {
    const char *path;
    CONF *conf;           /* NULL if it cannot be read */
    const char *provider; /* our provider's name there, and its section; NULL if it has none */
    const char *section;
    named_store stores[MOST_PROFILES + 1];
    size_t count;
} config;

/* `path` may be NULL, which is a problem. It needs freeing either way. */
void read_config(config *c, const char *path);
void free_config(config *c);

/* Only from that section, where OpenSSL's own call would also look in the default one. */
const char *config_value(const config *c, const char *section, const char *key);

#endif
