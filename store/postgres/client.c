#include "client.h"
#include "base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

ets_bigint ets_bigint_of(int64_t number)
{
    ets_bigint big;
    for (size_t i = 0; i < sizeof big; i++)
        big.bytes[i] = (uint8_t)((uint64_t)number >> (56 - 8 * i));
    return big;
}

/* libpq's messages have several lines. */
void ets_postgres_fail(ets_postgres *pg, ets_outcome outcome, const char *why)
{
    ets_store_error line;
    size_t len = 0;
    if (pg->outcome != ETS_DONE)
        return;
    for (; *why != '\0' && len < sizeof line.text - 1; why++)
        if (strchr(" \t\n", *why) == NULL)
            line.text[len++] = *why;
        else if (strchr(" \t\n", why[1]) == NULL)
            line.text[len++] = ' ';
    line.text[len] = '\0';
    ets_store_explain(pg->call.error, "%s: %s", pg->shown, line.text);
    pg->outcome = outcome;
}

/* If its wait for a standby is cancelled, the server only warns, and reports success. */
static void take_notice(void *argument, const PGresult *notice)
{
    const char *source = ets_pq.resultErrorField(notice, PG_DIAG_SOURCE_FUNCTION);
    if (source != NULL && strcmp(source, "SyncRepWaitForLSN") == 0)
        ((ets_postgres *)argument)->not_replicated = true;
}

void ets_postgres_adopt(ets_postgres *pg, PGconn *conn)
{
    pg->conn = conn;
    pg->number = pg->socket.fd = -1;
    if (conn != NULL)
        (void)ets_pq.setNoticeReceiver(conn, take_notice, pg);
}

/* libpq writes to its socket's number and closes it. True once a dummy of ours has that number. */
static bool stand_in_for_socket(int number)
{
    int dummy = open("/", O_RDONLY | O_CLOEXEC);
    if (dummy < 0 || dummy == number)
        return dummy == number;
    int copy = fcntl(dummy, F_DUPFD_CLOEXEC, number);
    (void)close(dummy);
    if (copy >= 0 && copy != number)
        (void)close(copy);
    return copy == number;
}

void ets_postgres_close(ets_postgres *pg)
{
    if (pg->conn == NULL)
        return;
    ets_pq.clear(pg->result);
    char *password = ets_pq.pass(pg->conn);
    if (password != NULL)
        ets_store_wipe(password, strlen(password));
    bool is_lost =
        pg->number >= 0 && ets_pq.socket(pg->conn) >= 0 && !ets_descriptor_is_ours(&pg->socket);
    if (ets_libpq_may_be_called() && (!is_lost || stand_in_for_socket(pg->number))) {
        ets_pq.finish(pg->conn);
    } else {
        ets_descriptor_close(&pg->socket);
        ets_library_abandon(pg->conn);
    }
    pg->result = NULL;
    ets_postgres_adopt(pg, NULL);
}

static void fail_by_state(ets_postgres *pg, const PGresult *result)
{
    const char *state = ets_pq.resultErrorField(result, PG_DIAG_SQLSTATE);
    const char *why = ets_pq.resultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
    if (state == NULL || why == NULL)
        ets_postgres_fail(pg, ETS_CUT, ets_pq.resultErrorMessage(result));
    else if (strcmp(state, "42P01") == 0 || strcmp(state, "3F000") == 0)
        ets_postgres_fail(pg, ETS_FAILED,
                          "there is no tag store there, as its tables are missing: check the "
                          "database, or make a new store with `ets-store init`");
    /* A deadlock or other conflict, or a server that has become a standby. */
    else if (strcmp(state, "40001") == 0 || strcmp(state, "40P01") == 0 ||
             strcmp(state, "25006") == 0)
        ets_postgres_fail(pg, ETS_STALE, why);
    else /* a connection's failure, or a shutdown */
        ets_postgres_fail(
            pg,
            strncmp(state, "08", 2) == 0 || strncmp(state, "57P", 3) == 0 ? ETS_CUT : ETS_FAILED,
            why);
}

static bool await_server(ets_postgres *pg, short events)
{
    int problem = ets_has_passed(pg->call.deadline)
                      ? ETIMEDOUT
                      : ets_await(pg->socket.fd, events, pg->call.deadline);
    if (problem != 0)
        ets_postgres_fail(pg, ETS_FAILED,
                          problem == ETIMEDOUT ? "no answer in time" : strerror(problem));
    else if (!ets_pq.consumeInput(pg->conn))
        ets_postgres_fail(pg, ETS_CUT, ets_pq.errorMessage(pg->conn));
    return pg->outcome == ETS_DONE;
}

/* The rows come before the commit, so they count only once the server is ready again. */
static bool finish(ets_postgres *pg, int sent)
{
    int unsent = sent ? ets_pq.flush(pg->conn) : -1;
    while (unsent > 0 && await_server(pg, POLLIN | POLLOUT))
        unsent = ets_pq.flush(pg->conn);
    if (unsent < 0)
        ets_postgres_fail(pg, ETS_CUT, ets_pq.errorMessage(pg->conn));
    while (pg->outcome == ETS_DONE) {
        if (ets_pq.isBusy(pg->conn)) {
            (void)await_server(pg, POLLIN);
            continue;
        }
        PGresult *result = ets_pq.getResult(pg->conn);
        if (result == NULL)
            break;
        ets_pq.clear(pg->result);
        pg->result = result;
        ExecStatusType status = ets_pq.resultStatus(result);
        if (status != PGRES_COMMAND_OK && status != PGRES_TUPLES_OK)
            fail_by_state(pg, result);
    }
    if (pg->not_replicated)
        ets_postgres_fail(pg, ETS_FAILED, "the wait for its standby was cancelled");
    return pg->outcome == ETS_DONE;
}

bool ets_postgres_do(ets_postgres *pg, const char *sql)
{
    return pg->outcome == ETS_DONE && finish(pg, ets_pq.sendQuery(pg->conn, sql));
}

bool ets_postgres_run(ets_postgres *pg, unsigned number, const char *sql, const ets_value *values,
                      int count)
{
    static const int binary[3] = {1, 1, 1};
    const char *bytes[3] = {NULL, NULL, NULL};
    int lengths[3] = {0, 0, 0};
    const char name[] = {'e', 't', 's', (char)('A' + number), '\0'};
    if (pg->outcome != ETS_DONE)
        return false;
    for (int i = 0; i < count; i++) {
        bytes[i] = values[i].bytes;
        lengths[i] = (int)values[i].len;
    }
    if (number == 0 || !pg->is_direct)
        return finish(
            pg, ets_pq.sendQueryParams(pg->conn, sql, count, NULL, bytes, lengths, binary, 1));
    if ((pg->prepared >> number & 1) == 0 &&
        !finish(pg, ets_pq.sendPrepare(pg->conn, name, sql, 0, NULL)))
        return false;
    pg->prepared |= 1U << number;
    return finish(pg, ets_pq.sendQueryPrepared(pg->conn, name, count, bytes, lengths, binary, 1));
}

int ets_postgres_rows(const ets_postgres *pg)
{
    return pg->outcome == ETS_DONE ? ets_pq.ntuples(pg->result) : 0;
}

/* libpq's own complaint about a missing cell goes to take_notice(). */
static void read_cell(ets_postgres *pg, int row, int column, uint8_t *bytes, size_t len)
{
    memset(bytes, 0, len);
    if (row < ets_postgres_rows(pg) && column < ets_pq.nfields(pg->result) &&
        (size_t)ets_pq.getlength(pg->result, row, column) == len)
        memcpy(bytes, ets_pq.getvalue(pg->result, row, column), len);
    else
        ets_postgres_fail(pg, ETS_FAILED, "its tables are damaged, or not those of a tag store");
}

int64_t ets_postgres_bigint(ets_postgres *pg, int row, int column)
{
    ets_bigint big;
    uint64_t number = 0;
    read_cell(pg, row, column, big.bytes, sizeof big);
    for (size_t i = 0; i < sizeof big; i++)
        number = number << 8 | big.bytes[i];
    return (int64_t)number;
}

ets_store_tag ets_postgres_tag(ets_postgres *pg, int row, int column)
{
    ets_store_tag tag;
    read_cell(pg, row, column, tag.bytes, sizeof tag);
    return tag;
}
