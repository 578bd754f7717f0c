#include "client.h"
#include "base/text.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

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
    ets_store_explain(pg->call.error, "%s: %s", pg->target->settings->shown, line.text);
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
                          "database" ETS_RESTORE_OR_INIT);
    else if (strcmp(state, "57014") == 0 && ets_has_passed(pg->call.deadline))
        ets_postgres_fail(pg, ETS_FAILED, "no answer in time");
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
    else
        return true;
    return false;
}

static void take_result(ets_postgres *pg, PGresult *result)
{
    ets_pq.clear(pg->result);
    pg->result = result;
    ExecStatusType status = ets_pq.resultStatus(result);
    if (status != PGRES_COMMAND_OK && status != PGRES_TUPLES_OK)
        fail_by_state(pg, result);
    for (int row = 0; row < ets_postgres_rows(pg) && ets_pq.nfields(result) > 0; row++) {
        if (strcmp(ets_pq.getvalue(result, row, 0), ETS_STANDBY) == 0) {
            pg->met_standby = true;
            ets_postgres_fail(pg, ETS_STALE, "the server is a standby");
        }
    }
}

/* The rows come before the commit, so they count only once the server is ready again. */
bool ets_postgres_finish(ets_postgres *pg, int sent)
{
    int unsent = sent ? ets_pq.flush(pg->conn) : -1;
    pg->is_busy = true;
    while (unsent > 0 && await_server(pg, POLLIN | POLLOUT))
        unsent = ets_pq.flush(pg->conn);
    if (unsent < 0)
        ets_postgres_fail(pg, ETS_CUT, ets_pq.errorMessage(pg->conn));
    for (bool can_read = unsent == 0; can_read && pg->is_busy;) {
        if (ets_pq.isBusy(pg->conn)) {
            can_read = await_server(pg, POLLIN);
            continue;
        }
        PGresult *result = ets_pq.getResult(pg->conn);
        if (result != NULL)
            take_result(pg, result);
        else
            pg->is_busy = false;
        can_read = pg->outcome != ETS_CUT;
    }
    if (pg->not_replicated)
        ets_postgres_fail(pg, ETS_FAILED, "the wait for its standby was cancelled");
    return pg->outcome == ETS_DONE;
}

int64_t ets_postgres_changes(const ets_postgres *pg)
{
    const char *text = pg->outcome == ETS_DONE ? ets_pq.cmdTuples(pg->result) : "";
    int64_t count = 0;
    return ets_take_number(&text, INT32_MAX, &count) ? count : 0;
}

int ets_postgres_rows(const ets_postgres *pg)
{
    return pg->outcome == ETS_DONE ? ets_pq.ntuples(pg->result) : 0;
}

static const char *cell(const ets_postgres *pg, int row, int column)
{
    return row < ets_postgres_rows(pg) && column < ets_pq.nfields(pg->result)
               ? ets_pq.getvalue(pg->result, row, column)
               : "";
}

static void fail_as_damaged(ets_postgres *pg)
{
    ets_postgres_fail(pg, ETS_FAILED, "its tables are damaged, or not those of a tag store");
}

int64_t ets_postgres_bigint(ets_postgres *pg, int row, int column)
{
    const char *text = cell(pg, row, column);
    bool is_negative = *text == '-';
    int64_t number = 0;
    text += is_negative;
    if (ets_take_number(&text, INT64_MAX / 16, &number) && *text == '\0')
        return is_negative ? -number : number;
    fail_as_damaged(pg);
    return 0;
}

ets_store_tag ets_postgres_tag(ets_postgres *pg, int row, int column)
{
    const char *text = cell(pg, row, column);
    ets_store_tag tag;
    if (strlen(text) == 2 * sizeof tag && ets_read_hex(tag.bytes, sizeof tag, text))
        return tag;
    fail_as_damaged(pg);
    return (ets_store_tag){{0}};
}
