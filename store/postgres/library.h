/* libpq's functions, as `ets_pq.getResult` and so on, once it is loaded. */
#ifndef ETS_POSTGRES_LIBRARY_H
#define ETS_POSTGRES_LIBRARY_H

#include "base/library.h"

#include <libpq-fe.h>

/* clang-format off */
#define ETS_LIBPQ_FUNCTIONS(X) \
    X(connectStartParams) X(connectPoll) X(finish) X(libVersion) X(status) X(socket) X(host) \
    X(pass) X(backendPID) X(errorMessage) X(conninfo) X(conninfoParse) X(conninfoFree) \
    X(setnonblocking) X(setNoticeReceiver) X(sendQuery) X(sendQueryParams) X(sendPrepare) \
    X(sendQueryPrepared) X(flush) X(consumeInput) X(isBusy) X(getResult) X(resultStatus) \
    X(resultErrorField) X(resultErrorMessage) X(ntuples) X(nfields) X(getvalue) \
    X(getisnull) X(cmdTuples) X(clear)
/* clang-format on */

#define ETS_LIBPQ_MEMBER(name) __typeof__(PQ##name) *(name);
extern struct ets_libpq_functions {
    ETS_LIBPQ_FUNCTIONS(ETS_LIBPQ_MEMBER)
} ets_pq;

ets_outcome ets_libpq_load(ets_store_error *error);

/* False while the process exits, once OpenSSL has cleaned up. */
bool ets_libpq_may_be_called(void);

/* Whether it is set, and is a password or the like. */
bool ets_libpq_is_secret(const PQconninfoOption *option);

/* It wipes the secrets. NULL is ignored. */
void ets_libpq_free_options(PQconninfoOption *options);

#endif
