/*
 * Statements to a PostgreSQL server, each in a transaction of its own, and each ending by the
 * round's deadline. After the first failure, later calls do nothing.
 */
#ifndef ETS_POSTGRES_CLIENT_H
#define ETS_POSTGRES_CLIENT_H

#include "backend.h"
#include "base/descriptor.h"
#include "library.h"

typedef struct {
    ets_outcome outcome;
    const char *shown; /* for errors */
    ets_call call;     /* of the round under way */
    PGconn *conn;
    int number;            /* of libpq's socket, also once that is no longer ours */
    ets_descriptor socket; /* with no fd until it is connected */
    bool is_direct;        /* there is no pooler, so the session is ours and keeps its state */
    unsigned prepared;     /* a bit for each statement */
    bool not_replicated;
    PGresult *result;
} ets_postgres;

/* Its values are sent apart from the statement, in binary. */
typedef struct {
    const void *bytes;
    size_t len;
} ets_value;

typedef struct {
    uint8_t bytes[8];
} ets_bigint;

ets_bigint ets_bigint_of(int64_t number);

void ets_postgres_fail(ets_postgres *pg, ets_outcome outcome, const char *why);

/* Takes over a connection that has just been started, so that it prints nothing. */
void ets_postgres_adopt(ets_postgres *pg, PGconn *conn);

/* It touches no descriptor that is no longer ours. */
void ets_postgres_close(ets_postgres *pg);

/* These are true once the transaction is committed. The rows last until the next call. */

/* Several statements, with no values and no rows. */
bool ets_postgres_do(ets_postgres *pg, const char *sql);

/* With up to three values. `number`, if it is from 1 to 31, names the statement for preparing. */
bool ets_postgres_run(ets_postgres *pg, unsigned number, const char *sql, const ets_value *values,
                      int count);

int ets_postgres_rows(const ets_postgres *pg);

/* These fail, and give zeros, if the rows have no such cell. */
int64_t ets_postgres_bigint(ets_postgres *pg, int row, int column);
ets_store_tag ets_postgres_tag(ets_postgres *pg, int row, int column);

#endif
