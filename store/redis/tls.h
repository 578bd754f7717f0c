/* Verified TLS over a socket, by libssl. It works on memory, so the socket's rules still hold. */
#ifndef ETS_STORE_TLS_H
#define ETS_STORE_TLS_H

#include "socket.h"

typedef struct ssl_st ets_tls;

/* Sets `*tls`, if to anything, also when it fails. */
ets_outcome ets_tls_connect(ets_tls **tls, ets_socket *socket, const ets_settings *settings);

ets_outcome ets_tls_send(ets_tls *tls, ets_socket *socket, const void *bytes, size_t len);
ets_outcome ets_tls_receive(ets_tls *tls, ets_socket *socket, void *bytes, size_t room,
                            size_t *len);

/* It sends nothing. */
void ets_tls_free(ets_tls *tls);

#endif
