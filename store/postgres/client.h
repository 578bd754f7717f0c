/*
 * Requests to a PostgreSQL server, each ending by the group's deadline, and their rows. After the
 * first failure, later calls do nothing.
 */
#ifndef ETS_POSTGRES_CLIENT_H
#define ETS_POSTGRES_CLIENT_H

#include "backend.h"
#include "base/descriptor.h"
#include "library.h"

typedef struct {
    ets_outcome outcome;
    const ets_target *target;
    ets_call call; /* of the group under way */
    PGconn *conn;
    int number;            /* of libpq's socket, also once that is no longer ours */
    ets_descriptor socket; /* with no fd until it is connected */
    bool has_session;      /* one of its own, which keeps its settings and prepared statements */
    unsigned prepared;     /* a bit for each statement */
    bool is_busy;          /* the server has not finished its answer, so it can take no request */
    bool not_replicated, met_standby;
    PGresult *result;
} ets_postgres;

/* A row that starts with this text fails its request. */
#define ETS_STANDBY "standby"

void ets_postgres_fail(ets_postgres *pg, ets_outcome outcome, const char *why);

/* Takes over a connection that has just been started, so that it prints nothing. */
void ets_postgres_adopt(ets_postgres *pg, PGconn *conn);

/* It touches no descriptor that is no longer ours. */
void ets_postgres_close(ets_postgres *pg);

/*
 * Waits for the answer to a request, given what libpq's function for sending it returned. True once
 * its transaction is committed. The rows of its last statement, as text, last until the next call.
 */
bool ets_postgres_finish(ets_postgres *pg, int sent);

/* How many rows the last statement changed. */
int64_t ets_postgres_changes(const ets_postgres *pg);

int ets_postgres_rows(const ets_postgres *pg);

/* These fail, and give zeros, if the rows have no such cell. A tag is in hex. */
int64_t ets_postgres_bigint(ets_postgres *pg, int row, int column);
ets_store_tag ets_postgres_tag(ets_postgres *pg, int row, int column);

#endif
