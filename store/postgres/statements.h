/*
 * Statements, each in a transaction of its own. Only a primary answers them, with the settings that
 * the store needs whatever the server's defaults are, and the server stops them once the caller has
 * given up. Each function is true once its transaction is committed.
 */
#ifndef ETS_POSTGRES_STATEMENTS_H
#define ETS_POSTGRES_STATEMENTS_H

#include "client.h"

enum {
    ETS_MOST_VALUES = 3
};

/* For $1 to $3: a bytea, or else a bigint. */
typedef struct {
    const void *bytes;
    size_t len;
    int64_t number;
} ets_value;

typedef struct {
    uint8_t bytes[8];
} ets_bigint;

/* In the server's binary form. */
ets_bigint ets_bigint_of(int64_t number);

/* It needs no session and leaves nothing in one. `sql` may be several statements. */
bool ets_postgres_run(ets_postgres *pg, const char *sql, const ets_value *values, int count);

/*
 * The same for one statement, which is prepared if there is a session. `number`, below 26, names
 * it. One that a standby could run must end with ETS_UNLESS_STANDBY, and give one column of text.
 */
bool ets_postgres_run_prepared(ets_postgres *pg, unsigned number, const char *sql,
                               const ets_value *values, int count);
#define ETS_UNLESS_STANDBY " UNION ALL SELECT '" ETS_STANDBY "' WHERE pg_is_in_recovery()"

/*
 * As ets_postgres_run(), but the server stops it after `milliseconds`, and its failure is not the
 * group's. It may leave the connection busy.
 */
bool ets_postgres_try(ets_postgres *pg, int milliseconds, const char *sql, const ets_value *values,
                      int count);

/* For an app's connection that no other client shares. */
bool ets_postgres_start_session(ets_postgres *pg);

bool ets_postgres_ping(ets_postgres *pg);

/* Ends the waits for a standby of this role's statements, in any process, that have timed out. */
void ets_postgres_cancel_abandoned(ets_postgres *pg);

#endif
