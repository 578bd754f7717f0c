/* A socket whose every wait ends by a deadline, and which raises no signal. */
#ifndef ETS_STORE_SOCKET_H
#define ETS_STORE_SOCKET_H

#include "base/descriptor.h"
#include "url.h"

typedef struct {
    ets_descriptor descriptor;
    char peer[ETS_MAX_HOST + 16]; /* for errors */
    ets_call call;                /* of the group under way */
} ets_socket;

ets_outcome ets_socket_connect(ets_socket *socket, const ets_settings *settings);

/* These give ETS_CUT if the other end has gone. */
ets_outcome ets_socket_send(ets_socket *socket, const void *bytes, size_t len);
ets_outcome ets_socket_receive(ets_socket *socket, void *bytes, size_t room, size_t *len);

#endif
