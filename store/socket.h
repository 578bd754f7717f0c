/* A socket whose every wait ends by a deadline, and which raises no signal. */
#ifndef ETS_STORE_SOCKET_H
#define ETS_STORE_SOCKET_H

#include "base.h"
#include "settings.h"

typedef struct {
    int fd;                            /* -1 for none */
    char peer[ETS_MAX_FILE_PATH + 16]; /* for errors */

    /* Of the round under way. */
    ets_deadline deadline;
    ets_store_error *error;
} ets_socket;

ets_outcome ets_socket_connect(ets_socket *socket, const ets_settings *settings);

/* These give ETS_STALE if the other end has gone. */
ets_outcome ets_socket_send(ets_socket *socket, const void *bytes, size_t len);
ets_outcome ets_socket_receive(ets_socket *socket, void *bytes, size_t room, size_t *len);

/* It tells the other end nothing, so a parent's copy lives on. */
void ets_socket_close(ets_socket *socket);

#endif
