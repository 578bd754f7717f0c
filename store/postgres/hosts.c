#include "hosts.h"
#include "base/text.h"
#include "url.h"

#include <errno.h>
#include <poll.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    MOST_PARAMETERS = 16,
    LISTS = 3
};

static const char *const list_keys[LISTS] = {"host", "hostaddr", "port"};

/* What libpq is given. A later value replaces an earlier one. */
typedef struct {
    const char *keys[MOST_PARAMETERS + 1];
    const char *values[MOST_PARAMETERS + 1];
    size_t count;
} parameters;

static void add(parameters *p, const char *key, const char *value)
{
    p->keys[p->count] = key;
    p->values[p->count++] = value;
}

static const char *value_of(const PQconninfoOption *options, const char *key)
{
    for (; options != NULL && options->keyword != NULL; options++)
        if (strcmp(options->keyword, key) == 0 && options->val != NULL)
            return options->val;
    return "";
}

/*
 * The options with those of the service file and the environment. libpq gives them only for a
 * connection, so this starts one that it refuses at once, and that reads no password file.
 */
static PQconninfoOption *read_options(ets_postgres *pg, const char *url)
{
    const char *const keys[] = {"dbname", "password", "target_session_attrs", NULL};
    const char *const values[] = {url, "none", "none", NULL};
    /* Its own words would quote the URL. */
    PQconninfoOption *options = ets_pq.conninfoParse(url, NULL);
    if (options == NULL) {
        ets_store_error why;
        ets_postgres_explain_url(url, &why);
        ets_postgres_fail(pg, ETS_FAILED, why.text);
        return NULL;
    }
    ets_libpq_free_options(options);
    PGconn *refused = ets_pq.connectStartParams(keys, values, 1);
    options = refused != NULL ? ets_pq.conninfo(refused) : NULL;
    if (options == NULL)
        ets_postgres_fail(pg, ETS_FAILED, "out of memory");
    ets_pq.finish(refused);
    return options;
}

/* libpq passes over one that others can read, with a warning on standard error. */
static bool has_unsafe_password_file(const PQconninfoOption *options)
{
    char text[4096];
    char path[1024];
    struct passwd entry;
    struct passwd *user = NULL;
    struct stat status;
    const char *named = value_of(options, "passfile");
    const char *home = getenv("HOME");
    if ((home == NULL || *home == '\0') &&
        getpwuid_r(geteuid(), &entry, text, sizeof text, &user) == 0 && user != NULL)
        home = user->pw_dir;
    (void)snprintf(path, sizeof path, "%s/.pgpass", home != NULL ? home : "");
    return stat(*named != '\0' ? named : path, &status) == 0 &&
           (!S_ISREG(status.st_mode) || (status.st_mode & (S_IRWXG | S_IRWXO)) != 0);
}

static unsigned count_items(const char *list)
{
    unsigned count = 1;
    for (; *list != '\0'; list++)
        count += *list == ',';
    return count;
}

static unsigned count_hosts(const PQconninfoOption *options)
{
    unsigned names = count_items(value_of(options, "host"));
    unsigned addresses = count_items(value_of(options, "hostaddr"));
    return names > addresses ? names : addresses;
}

/* The same list, from item `first` on and round again. The caller frees it. */
static char *rotated(const char *list, unsigned first)
{
    size_t len = strlen(list);
    const char *start = list;
    for (unsigned i = first % count_items(list); i > 0; i--)
        start = strchr(start, ',') + 1;
    char *result = malloc(len + 1);
    if (result != NULL)
        (void)snprintf(result, len + 1, "%s,%s", start, list);
    return result;
}

/* 0 once it has connected or been refused; or errno. */
static int handshake(ets_postgres *pg, ets_deadline deadline)
{
    PostgresPollingStatusType state =
        ets_pq.status(pg->conn) == CONNECTION_BAD ? PGRES_POLLING_FAILED : PGRES_POLLING_WRITING;
    while (state == PGRES_POLLING_READING || state == PGRES_POLLING_WRITING) {
        int problem = ets_has_passed(deadline)
                          ? ETIMEDOUT
                          : ets_await(ets_pq.socket(pg->conn),
                                      state == PGRES_POLLING_READING ? POLLIN : POLLOUT, deadline);
        if (problem != 0)
            return problem;
        state = ets_pq.connectPoll(pg->conn);
    }
    return 0;
}

static int try_from(ets_postgres *pg, parameters p, const PQconninfoOption *options, unsigned first,
                    ets_deadline deadline)
{
    char *lists[LISTS];
    bool ok = true;
    for (size_t i = 0; i < LISTS; i++) {
        lists[i] = rotated(value_of(options, list_keys[i]), first);
        ok = ok && lists[i] != NULL;
        add(&p, list_keys[i], lists[i]);
    }
    ets_postgres_close(pg);
    ets_postgres_adopt(pg, ok ? ets_pq.connectStartParams(p.keys, p.values, 1) : NULL);
    for (size_t i = 0; i < LISTS; i++)
        free(lists[i]);
    return pg->conn != NULL ? handshake(pg, deadline) : ENOMEM;
}

/* Each host that is yet to be first has an equal share of the time. */
static int try_all(ets_postgres *pg, const parameters *p, const PQconninfoOption *options,
                   unsigned *first, ets_deadline deadline)
{
    int64_t seconds = 0;
    const char *limit = value_of(options, "connect_timeout");
    if (!ets_take_number(&limit, 60, &seconds) || seconds == 0)
        seconds = 60;
    int problem = ETIMEDOUT;
    for (unsigned left = count_hosts(options); problem == ETIMEDOUT && left > 0; left--) {
        int64_t share = ets_milliseconds_until(deadline) / (int64_t)left;
        problem = try_from(pg, *p, options, *first,
                           left == 1 && share < 1000 * seconds
                               ? deadline
                               : ets_deadline_in(share < 1000 * seconds ? share : 1000 * seconds));
        *first += problem == ETIMEDOUT;
    }
    return problem;
}

/* The caller must still ask the server what it is, as libpq goes by what it was told at login. */
static int find_primary(ets_postgres *pg, parameters *p, const PQconninfoOption *options,
                        ets_target *target)
{
    bool lists = target->purpose == ETS_TO_LIST;
    ets_deadline end = pg->call.deadline;
    add(p, "target_session_attrs", "read-write");
    int problem = try_all(pg, p, options, &target->first_host,
                          lists ? end - ets_milliseconds_until(end) / 3 : end);
    if (problem == 0 && ets_pq.status(pg->conn) == CONNECTION_OK)
        return 0;
    /* Pgpool-II tells of its first server at login, also when that one is not the primary. */
    bool may_be_pgpool = problem == 0 && count_hosts(options) == 1 &&
                         strstr(ets_pq.errorMessage(pg->conn), "read-only") != NULL;
    /* A read-only primary comes second for a listing, since it may be one that was fenced off. */
    if (!lists && !may_be_pgpool)
        return problem;
    add(p, "target_session_attrs",
        may_be_pgpool || ets_pq.libVersion() < 140000 ? "any" : "primary");
    return try_all(pg, p, options, &target->first_host, end);
}

static void add_default(parameters *p, const PQconninfoOption *options, const char *key,
                        const char *value)
{
    if (*value_of(options, key) == '\0')
        add(p, key, value);
}

void ets_postgres_connect(ets_postgres *pg, ets_target *target)
{
    char patience[24];
    parameters p = {0};
    PQconninfoOption *options = read_options(pg, target->settings->place);
    if (options == NULL)
        return;
    bool unsafe = has_unsafe_password_file(options);
    (void)snprintf(patience, sizeof patience, "%d", (int)(target->settings->timeout / 2));
    add(&p, "dbname", target->settings->place);
    /* Shuffled, a silent host could come first at every attempt. */
    if (strcmp(value_of(options, "load_balance_hosts"), "random") == 0)
        add(&p, "load_balance_hosts", "disable");
    add_default(&p, options, "fallback_application_name", "ets");
    add_default(&p, options, "keepalives_idle", "30");
    add_default(&p, options, "keepalives_interval", "10");
    /* So that the system gives up on a silent address, and libpq tries the name's next one. */
    add_default(&p, options, "tcp_user_timeout", patience);
    if (unsafe)
        add(&p, "passfile", "/dev/null/none");

    unsigned occupied = ets_occupy_standard_descriptors();
    int problem = find_primary(pg, &p, options, target);
    ets_vacate_standard_descriptors(occupied);
    ets_libpq_free_options(options);
    if (problem == 0 && ets_pq.status(pg->conn) == CONNECTION_OK) {
        problem = ets_pq.setnonblocking(pg->conn, 1) == 0
                      ? ets_descriptor_adopt(&pg->socket, ets_pq.socket(pg->conn))
                      : EIO;
        pg->number = pg->socket.fd;
    } else if (problem == 0) {
        ets_postgres_fail(pg, ETS_FAILED, ets_pq.errorMessage(pg->conn));
        if (unsafe)
            ets_store_explain(pg->call.error, "%s (the password file is not used: chmod 600 it)",
                              pg->call.error->text);
    }
    if (problem != 0)
        ets_postgres_fail(pg, ETS_FAILED,
                          problem == ETIMEDOUT ? "no answer in time" : strerror(problem));
}

bool ets_postgres_is_verified(const ets_postgres *pg)
{
    const char *host = ets_pq.host(pg->conn);
    PQconninfoOption *options = ets_pq.conninfo(pg->conn);
    bool verified = host[0] == '/' || host[0] == '@' || ets_is_loopback(host) ||
                    strcmp(value_of(options, "sslmode"), "verify-full") == 0;
    ets_libpq_free_options(options);
    return verified;
}
