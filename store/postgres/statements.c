#include "statements.h"
#include "base/text.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_IN_HEAD = 1024, /* bytes before a statement */
    MARGIN = 10          /* milliseconds, so that the server never gives up before the caller */
};

/*
 * Each statement starts with this. The first comment has Pgpool-II send it to the primary. The
 * second tells ets_postgres_cancel_abandoned() for how long its caller waits.
 */
#define TO_PRIMARY    "/*NO LOAD BALANCE*/ "
#define LABEL         TO_PRIMARY "/* ets, %d ms */ "
#define LABEL_PATTERN "^/[*]NO LOAD BALANCE[*]/ /[*] ets, ([0-9]{1,10}) ms"

ets_bigint ets_bigint_of(int64_t number)
{
    ets_bigint big;
    for (size_t i = 0; i < sizeof big; i++)
        big.bytes[i] = (uint8_t)((uint64_t)number >> (56 - 8 * i));
    return big;
}

/*
 * Writes the label and the settings, for the transaction or for the session, and gives their
 * length.
 * - At a stricter level of isolation, two changes of one tag fail each other.
 * - A cancelled wait for the standby shows only as a warning.
 * - A plan that reads the whole table, made while it was empty, would be used once it is full. The
 *   cost that the planner gives to such a plan, where it has no other, would start the compiler.
 * - With row_security off, a policy that could hide tags from a listing is an error.
 */
static size_t write_head(char head[MOST_IN_HEAD], const ets_postgres *pg, int milliseconds,
                         bool for_session)
{
    const char *scope = for_session ? "SESSION" : "LOCAL";
    int len = snprintf(
        head, MOST_IN_HEAD,
        LABEL "SET %sTRANSACTION ISOLATION LEVEL READ COMMITTED; SET %s statement_timeout = %d; "
              "SET %s client_min_messages = warning; SET %s enable_seqscan = off; "
              "SET %s jit = off; %s"
              "SELECT CASE WHEN pg_is_in_recovery() THEN '" ETS_STANDBY "' END, "
              "set_config('synchronous_commit', %s, %s); ",
        milliseconds, for_session ? "SESSION CHARACTERISTICS AS " : "", scope, milliseconds, scope,
        scope, scope, pg->target->purpose == ETS_TO_LIST ? "SET LOCAL row_security = off; " : "",
        pg->target->settings->sync ? "CASE current_setting('synchronous_commit') "
                                     "WHEN 'remote_apply' THEN 'remote_apply' ELSE 'on' END"
                                   : "'off'",
        for_session ? "false" : "true");
    return len > 0 && len < MOST_IN_HEAD ? (size_t)len : 0;
}

/* The value that `sql` starts by naming, or NULL. */
static const ets_value *value_at(const char *sql, const ets_value *values, int count)
{
    return sql[0] == '$' && sql[1] >= '1' && sql[1] < '1' + count ? &values[sql[1] - '1'] : NULL;
}

static size_t room_for(const ets_value *value)
{
    return sizeof "(-9223372036854775808)" + 2 * value->len;
}

/* Only digits come from the value. It gives the end of what it wrote. */
static char *write_value(char *to, const ets_value *value)
{
    if (value->bytes == NULL) {
        (void)snprintf(to, room_for(value), "(%" PRId64 ")", value->number);
        return to + strlen(to);
    }
    to = stpcpy(to, "decode('");
    ets_write_hex(to, value->bytes, value->len);
    return stpcpy(to + 2 * value->len, "', 'hex')");
}

/*
 * The settings must be in force before the statement takes its snapshot or a lock, and a pooler
 * keeps them together only within one request. Such a request can have no values apart from its
 * text.
 */
static bool run_within(ets_postgres *pg, int milliseconds, const char *sql, const ets_value *values,
                       int count)
{
    if (pg->outcome != ETS_DONE)
        return false;
    size_t size = MOST_IN_HEAD;
    for (const char *c = sql; *c != '\0'; c++) {
        const ets_value *value = value_at(c, values, count);
        size += value != NULL ? room_for(value) : 1;
    }
    char *text = malloc(size);
    size_t head_len = text != NULL ? write_head(text, pg, milliseconds, false) : 0;
    if (head_len == 0) {
        free(text);
        ets_postgres_fail(pg, ETS_FAILED, "out of memory");
        return false;
    }
    char *end = text + head_len;
    for (const char *c = sql; *c != '\0'; c++) {
        const ets_value *value = value_at(c, values, count);
        if (value != NULL) {
            end = write_value(end, value);
            c++;
        } else {
            *end++ = *c;
        }
    }
    *end = '\0';
    int sent = ets_pq.sendQuery(pg->conn, text);
    free(text);
    return ets_postgres_finish(pg, sent);
}

static int time_left(const ets_postgres *pg)
{
    return ets_milliseconds_until(pg->call.deadline) + MARGIN;
}

bool ets_postgres_run(ets_postgres *pg, const char *sql, const ets_value *values, int count)
{
    return run_within(pg, time_left(pg), sql, values, count);
}

bool ets_postgres_try(ets_postgres *pg, int milliseconds, const char *sql, const ets_value *values,
                      int count)
{
    if (pg->outcome != ETS_DONE || pg->is_busy)
        return false;
    ets_store_error ignored;
    ets_call call = pg->call;
    pg->call.error = &ignored;
    bool ok = run_within(pg, milliseconds, sql, values, count);
    pg->call = call;
    pg->outcome = ETS_DONE;
    return ok;
}

static int session_timeout(const ets_postgres *pg)
{
    return (int)pg->target->settings->timeout + MARGIN;
}

bool ets_postgres_start_session(ets_postgres *pg)
{
    char head[MOST_IN_HEAD];
    pg->has_session = pg->outcome == ETS_DONE &&
                      write_head(head, pg, session_timeout(pg), true) > 0 &&
                      ets_postgres_finish(pg, ets_pq.sendQuery(pg->conn, head));
    return pg->has_session;
}

static bool prepare(ets_postgres *pg, const char *name, const char *sql)
{
    char text[MOST_IN_HEAD];
    int len = snprintf(text, sizeof text, LABEL "%s", session_timeout(pg), sql);
    if (len > 0 && (size_t)len < sizeof text)
        return ets_postgres_finish(pg, ets_pq.sendPrepare(pg->conn, name, text, 0, NULL));
    ets_postgres_fail(pg, ETS_FAILED, "a statement is too long");
    return false;
}

static bool run_in_session(ets_postgres *pg, unsigned number, const char *sql,
                           const ets_value *values, int count)
{
    static const int binary[ETS_MOST_VALUES] = {1, 1, 1};
    const char *bytes[ETS_MOST_VALUES] = {NULL};
    int lengths[ETS_MOST_VALUES] = {0};
    ets_bigint numbers[ETS_MOST_VALUES];
    const char name[] = {'e', 't', 's', (char)('A' + number), '\0'};
    for (int i = 0; i < count; i++) {
        numbers[i] = ets_bigint_of(values[i].number);
        bytes[i] = values[i].bytes != NULL ? values[i].bytes : (const void *)&numbers[i];
        lengths[i] = (int)(values[i].bytes != NULL ? values[i].len : sizeof numbers[i]);
    }
    if ((pg->prepared >> number & 1) == 0 && !prepare(pg, name, sql))
        return false;
    pg->prepared |= 1U << number;
    return ets_postgres_finish(
        pg, ets_pq.sendQueryPrepared(pg->conn, name, count, bytes, lengths, binary, 0));
}

bool ets_postgres_run_prepared(ets_postgres *pg, unsigned number, const char *sql,
                               const ets_value *values, int count)
{
    if (pg->outcome == ETS_DONE && pg->has_session) {
        if (run_in_session(pg, number, sql, values, count))
            return true;
        if (!pg->met_standby || pg->is_busy)
            return false;
        /* Pgpool-II can be told to ignore comments, but never sends a standby several statements.
         */
        pg->has_session = false;
        pg->outcome = ETS_DONE;
    }
    return ets_postgres_run(pg, sql, values, count);
}

bool ets_postgres_ping(ets_postgres *pg)
{
    return pg->outcome == ETS_DONE &&
           ets_postgres_finish(pg, ets_pq.sendQuery(pg->conn, TO_PRIMARY "SELECT"));
}

/*
 * A commit that waits for a standby heeds no timeout, and does not notice that its client has gone.
 * libpq's own way to cancel can block for ever before version 17. A role that may not cancel can
 * still use the store.
 */
void ets_postgres_cancel_abandoned(ets_postgres *pg)
{
    if (!ets_postgres_try(pg, time_left(pg),
                          "SELECT pg_cancel_backend(pid) FROM pg_stat_activity "
                          "WHERE wait_event = 'SyncRep' AND usename = session_user "
                          "AND datname = current_catalog AND now() - query_start > "
                          "substring(query FROM '" LABEL_PATTERN "')::bigint * interval '1 ms'",
                          NULL, 0) &&
        pg->is_busy)
        ets_postgres_fail(pg, ETS_CUT,
                          ets_has_passed(pg->call.deadline) ? "no answer in time"
                                                            : "the connection ended");
}
