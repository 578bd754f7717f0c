/* A Redis location, in the forms of redis-py. */
#ifndef ETS_REDIS_URL_H
#define ETS_REDIS_URL_H

#include "backend.h"

enum {
    ETS_MAX_SOCKET_PATH = 103, /* the least room in any system's sockaddr_un */
    ETS_MAX_HOST = 253
};

const char *ets_redis_parse(ets_settings *settings, const char *location);

#endif
