/* The store's settings, read from text. */
#ifndef ETS_STORE_SETTINGS_H
#define ETS_STORE_SETTINGS_H

#include "store.h"

typedef enum {
    ETS_STORE_NONE,
    ETS_STORE_FILE,
    ETS_STORE_REDIS,
    ETS_STORE_REDIS_TLS,
    ETS_STORE_REDIS_SOCKET
} ets_store_kind;

enum {
    ETS_MAX_FILE_PATH = 500,   /* SQLite takes 512, with "-journal" */
    ETS_MAX_SOCKET_PATH = 103, /* the least room in any system's sockaddr_un */
    ETS_MAX_HOST = 253,
    ETS_MAX_USER = 255,
    ETS_MAX_PASSWORD = 1023
};

typedef struct {
    ets_store_kind kind;
    char place[ETS_MAX_FILE_PATH + 1]; /* a path, or a host without brackets */
    unsigned port;
    unsigned database;
    char user[ETS_MAX_USER + 1];
    char password[ETS_MAX_PASSWORD + 1];
    int64_t lifetime; /* in milliseconds; 0 is for ever */
    bool learn;
    bool sync;
} ets_settings;

/* The caller wipes `settings`, also after an error. It refuses a back end that was not built. */
bool ets_settings_parse(ets_settings *settings, const ets_store_options *options,
                        ets_store_error *error);

bool ets_settings_equal(const ets_settings *a, const ets_settings *b);

#endif
