#include "rounds.h"
#include "connection.h"

#include <string.h>

enum {
    MOST_AT_ONCE = 256,
    /* Expired tags are looked for after so many changes, or a second, and so many more go. */
    SWEEP_AFTER = 1024,
    SWEEP_MOST = 1024
};

/* Each of the first four is followed by its form for several tags. */
typedef enum {
    FIND = 1,
    KEEP = 3,
    DELETE = 5,
    SHORTEN = 7,
    SWEEP = 9,
    COUNT,
    STATEMENTS,
    FIND_LASTING = STATEMENTS,
    KEEP_NEW
} statement;

#define ONE      "tag = $1"
#define SEVERAL  "tag = ANY (ARRAY(" ETS_EACH_TAG "))"
#define FROM_NOW "now() + nullif($2::bigint, 0) * interval '1 ms'"

/* A pooler may hand us to a standby, which lags. So a lookup there gives a row with no tag. */
#define FIND_SQL(which, guard) "SELECT tag FROM ets.tags WHERE " which " AND " ETS_IS_LIVE guard
#define NO_STANDBY             " UNION ALL SELECT NULL WHERE pg_is_in_recovery()"

#define DELETE_SQL(which, sync)                                                                    \
    "DELETE FROM ets.tags WHERE " which " AND " ETS_IS_LIVE " AND " sync " RETURNING tag"
#define SHORTEN_SQL(which, sync)                                                                   \
    "UPDATE ets.tags SET expires = least(expires, " FROM_NOW ") WHERE " which " AND " ETS_IS_LIVE  \
    " AND " sync " RETURNING tag"

/*
 * `sync` is a condition that is true, and that sets how the transaction commits. Several tags are
 * kept in order, so that two batches do not deadlock.
 */
#define STATEMENTS_WITH(sync, guard)                                                               \
    {                                                                                              \
        [FIND] = FIND_SQL(ONE, guard), [FIND + 1] = FIND_SQL(SEVERAL, guard),                      \
        [KEEP] =                                                                                   \
            "INSERT INTO ets.tags SELECT $1::bytea, " FROM_NOW " WHERE " sync ETS_NEVER_SHORTEN,   \
        [KEEP + 1] = "INSERT INTO ets.tags SELECT DISTINCT tag, " FROM_NOW " FROM (" ETS_EACH_TAG  \
                     ") AS new (tag) WHERE " sync " ORDER BY tag" ETS_NEVER_SHORTEN,               \
        [DELETE] = DELETE_SQL(ONE, sync),                                                          \
        [DELETE + 1] = DELETE_SQL(SEVERAL, sync), [SHORTEN] = SHORTEN_SQL(ONE, sync),              \
        [SHORTEN + 1] = SHORTEN_SQL(SEVERAL, sync),                                                \
        [SWEEP] = "DELETE FROM ets.tags WHERE tag = ANY (ARRAY(SELECT tag FROM ets.tags "          \
                  "WHERE expires <= now() ORDER BY expires LIMIT $1::bigint "                      \
                  "FOR UPDATE SKIP LOCKED)) AND " QUICKLY,                                         \
        [COUNT] = "UPDATE ets.store SET refused = refused + $1::bigint, last_refused = now() "     \
                  "WHERE " QUICKLY                                                                 \
    }
#define QUICKLY "(SELECT " ETS_QUICKLY "true)) IS NOT NULL"
#define DURABLY "(SELECT " ETS_DURABLY "true)) IS NOT NULL"

/* NOLINTBEGIN(bugprone-suspicious-missing-comma) */
static const char *const direct[STATEMENTS] = STATEMENTS_WITH("true", "");
static const char *const pooled_durable[STATEMENTS] = STATEMENTS_WITH(DURABLY, NO_STANDBY);
static const char *const pooled_quick[STATEMENTS] = STATEMENTS_WITH(QUICKLY, NO_STANDBY);
/* NOLINTEND(bugprone-suspicious-missing-comma) */

static bool run(ets_postgres_store *c, unsigned which, const ets_value *values, int count)
{
    const char *const *pooled = c->target->settings->sync ? pooled_durable : pooled_quick;
    return ets_postgres_run(&c->pg, which, (c->pg.is_direct ? direct : pooled)[which], values,
                            count);
}

static bool run_with_number(ets_postgres_store *c, statement which, int64_t number)
{
    ets_bigint big = ets_bigint_of(number);
    return run(c, which, &(ets_value){&big, sizeof big}, 1);
}

typedef struct {
    size_t count;
    ets_store_tag tags[MOST_AT_ONCE];
    bool *known[MOST_AT_ONCE];
} group;

/* With `once`, of several who ask for one tag only the first finds it. */
static void read_verdicts(ets_postgres *pg, const group *g, bool once)
{
    for (size_t i = 0; i < g->count; i++)
        *g->known[i] = false;
    for (int row = 0; row < ets_postgres_rows(pg); row++) {
        if (ets_pq.getlength(pg->result, row, 0) == 0)
            ets_postgres_fail(pg, ETS_STALE, "the server is a standby");
        ets_store_tag tag = ets_postgres_tag(pg, row, 0);
        bool taken = false;
        for (size_t i = 0; i < g->count && !taken; i++) {
            if (memcmp(&tag, &g->tags[i], sizeof tag) == 0) {
                *g->known[i] = true;
                taken = once;
            }
        }
    }
}

/*
 * The usual call is for one tag that never expires, and that is new if it is being kept. The server
 * sets up each expression anew at every run, so these have none. False if that did not settle it.
 */
static bool take_shortcut(ets_postgres_store *c, statement which, const group *g)
{
    ets_postgres *pg = &c->pg;
    const ets_value tag = {g->tags, sizeof g->tags[0]};
    if (g->count != 1 || !pg->is_direct || ets_life(c->target->settings) != 0)
        return false;
    if (which == KEEP)
        return ets_postgres_run(pg, KEEP_NEW,
                                "INSERT INTO ets.tags VALUES ($1) ON CONFLICT DO NOTHING", &tag,
                                1) &&
               strcmp(ets_pq.cmdTuples(pg->result), "1") == 0;
    if (which != FIND ||
        !ets_postgres_run(pg, FIND_LASTING, "SELECT expires FROM ets.tags WHERE " ONE, &tag, 1))
        return false;
    bool is_there = ets_postgres_rows(pg) > 0;
    *g->known[0] = is_there && ets_pq.getisnull(pg->result, 0, 0);
    return !is_there || *g->known[0];
}

/* `time` is the statement's second value, if it has one. */
static void run_for_all(ets_postgres_store *c, const ets_request *requests, ets_action action,
                        statement which, int64_t time)
{
    group g;
    ets_bigint big = ets_bigint_of(time);
    ets_walk w = ets_walk_over(requests, action);
    for (bool is_first = true; c->pg.outcome == ETS_DONE; is_first = false) {
        for (g.count = 0; g.count < MOST_AT_ONCE && ets_walk_on(&w); g.count++) {
            g.tags[g.count] = *w.tag;
            g.known[g.count] = w.known;
        }
        if (g.count == 0)
            return;
        const ets_value values[] = {{g.tags, g.count * sizeof g.tags[0]}, {&big, sizeof big}};
        if (!take_shortcut(c, which, &g) &&
            run(c, which + (g.count > 1), values, which == KEEP || which == SHORTEN ? 2 : 1) &&
            action != ETS_KEEP)
            read_verdicts(&c->pg, &g, which == DELETE);
        if (c->pg.outcome == ETS_STALE && !is_first)
            c->pg.outcome = ETS_CUT;
        c->changed_since_sweep += (int64_t)g.count;
    }
}

ets_outcome ets_postgres_read(void *connection, const ets_request *requests, ets_call call)
{
    if (ets_postgres_start_round(connection, call) != ETS_DONE)
        return ETS_STALE;
    run_for_all(connection, requests, ETS_FIND, FIND, 0);
    return ets_postgres_end_round(connection);
}

/* It can delete more than was kept since the last time, so expired tags never pile up. */
static void sweep(ets_postgres_store *c)
{
    if (c->changed_since_sweep < SWEEP_AFTER && !ets_has_passed(c->next_sweep))
        return;
    (void)run_with_number(c, SWEEP, SWEEP_MOST + c->changed_since_sweep);
    c->changed_since_sweep = 0;
    c->next_sweep = ets_deadline_in(1000);
}

/* Forgetting comes last, so that nothing after it can fail and have it repeated. */
ets_outcome ets_postgres_write(void *connection, const ets_request *requests, ets_call call)
{
    ets_postgres_store *c = connection;
    const ets_settings *settings = c->target->settings;
    int64_t refused = ets_total(requests, ETS_COUNT);
    if (ets_postgres_start_round(c, call) != ETS_DONE)
        return ETS_STALE;
    sweep(c);
    if (refused > 0)
        (void)run_with_number(c, COUNT, refused);
    run_for_all(c, requests, ETS_KEEP, KEEP, ets_life(settings));
    run_for_all(c, requests, ETS_FORGET, ets_grace(settings) == 0 ? DELETE : SHORTEN,
                ets_grace(settings));
    return ets_postgres_end_round(c);
}
