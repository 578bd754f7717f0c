/* The files that a config includes, which OpenSSL's parser does not tell. */
#ifndef ADMIN_INCLUDES_H
#define ADMIN_INCLUDES_H

#include "sections.h"

typedef struct {
    bool has_relative; /* each such include has had its warning */
    bool has_wanted;   /* the config is that file, or includes it */
    CONF *before_ets;  /* all up to the last start or end of an include before ets; or NULL */
    CONF *old_start;   /* the whole config, with openssl_conf and nodejs_conf as in `before_ets` */
} includes;

/* For a config that OpenSSL can parse. The result needs freeing. */
includes follow_includes(const char *path, const char *wanted);
void free_includes(includes *found);

#endif
