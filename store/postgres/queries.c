/* Looking tags up in PostgreSQL, and changing them. */
#include "connection.h"

#include <string.h>

enum {
    MOST_AT_ONCE = 256
};

/* Each of the first four is followed by its form for several tags. */
typedef enum {
    FIND = 0,
    KEEP = 2,
    DELETE = 4,
    SHORTEN = 6,
    FIND_LASTING = 8,
    KEEP_NEW,
    COUNT,
    STATEMENTS
} statement;

/* The tags of $1, which holds them end to end. */
#define EACH_TAG                                                                                   \
    "SELECT substring($1::bytea FROM at FOR 32) FROM generate_series(1, length($1::bytea), 32) "   \
    "AS at"

#define ONE     "tag = $1"
#define SEVERAL "tag = ANY (ARRAY(" EACH_TAG "))"

/* Every statement locks its tags in their order, whatever its plan, so that no two deadlock. */
#define SEVERAL_LOCKED                                                                             \
    "tag = ANY (ARRAY(SELECT tag FROM ets.tags WHERE " SEVERAL " ORDER BY tag FOR UPDATE))"

#define FROM_NOW "now() + nullif($2::bigint, 0) * interval '1 ms'"
#define IN_HEX   "encode(tag, 'hex')"

#define FIND_SQL(which)                                                                            \
    "SELECT " IN_HEX " FROM ets.tags WHERE " which " AND " ETS_IS_LIVE ETS_UNLESS_STANDBY
#define DELETE_SQL(which)                                                                          \
    "DELETE FROM ets.tags WHERE " which " AND " ETS_IS_LIVE " RETURNING " IN_HEX
#define SHORTEN_SQL(which)                                                                         \
    "UPDATE ets.tags SET expires = least(expires, " FROM_NOW ") WHERE " which " AND " ETS_IS_LIVE  \
    " RETURNING " IN_HEX

/* NOLINTBEGIN(bugprone-suspicious-missing-comma) */
static const char *const sql[STATEMENTS] = {
    [FIND] = FIND_SQL(ONE),
    [FIND + 1] = FIND_SQL(SEVERAL),
    [KEEP] = "INSERT INTO ets.tags VALUES ($1, " FROM_NOW ")" ETS_NEVER_SHORTEN,
    [KEEP + 1] = "INSERT INTO ets.tags SELECT DISTINCT tag, " FROM_NOW " FROM (" EACH_TAG
                 ") AS new (tag) ORDER BY tag" ETS_NEVER_SHORTEN,
    [DELETE] = DELETE_SQL(ONE),
    [DELETE + 1] = DELETE_SQL(SEVERAL_LOCKED),
    [SHORTEN] = SHORTEN_SQL(ONE),
    [SHORTEN + 1] = SHORTEN_SQL(SEVERAL_LOCKED),
    [FIND_LASTING] = "SELECT expires::text FROM ets.tags WHERE " ONE ETS_UNLESS_STANDBY,
    [KEEP_NEW] = "INSERT INTO ets.tags VALUES ($1) ON CONFLICT DO NOTHING",
    [COUNT] = ("UPDATE ets.store SET refused = refused + $1::bigint, last_refused = now() "
               "WHERE (SELECT set_config('synchronous_commit', 'off', true)) IS NOT NULL")};
/* NOLINTEND(bugprone-suspicious-missing-comma) */

static bool run(ets_postgres *pg, unsigned which, const ets_value *values, int count)
{
    return ets_postgres_run_prepared(pg, which, sql[which], values, count);
}

typedef struct {
    size_t count;
    ets_store_tag tags[MOST_AT_ONCE];
    bool *known[MOST_AT_ONCE];
} tag_list;

/* With `once`, of several who ask for one tag only the first finds it. */
static void read_verdicts(ets_postgres *pg, const tag_list *list, bool once)
{
    for (size_t i = 0; i < list->count; i++)
        *list->known[i] = false;
    for (int row = 0; row < ets_postgres_rows(pg); row++) {
        ets_store_tag tag = ets_postgres_tag(pg, row, 0);
        bool taken = false;
        for (size_t i = 0; i < list->count && !taken; i++) {
            if (memcmp(&tag, &list->tags[i], sizeof tag) == 0) {
                *list->known[i] = true;
                taken = once;
            }
        }
    }
}

/*
 * The usual call is for one tag that never expires, and that is new if it is being kept. The server
 * sets up each expression anew at every run, so these have none. False if that did not settle it.
 */
static bool take_shortcut(ets_postgres_store *c, statement which, const tag_list *list)
{
    ets_postgres *pg = &c->pg;
    const ets_value tag = {.bytes = list->tags, .len = sizeof list->tags[0]};
    if (list->count != 1 || !pg->has_session || ets_life(c->target->settings) != 0)
        return false;
    if (which == KEEP)
        return run(pg, KEEP_NEW, &tag, 1) && ets_postgres_changes(pg) == 1;
    if (which != FIND || !run(pg, FIND_LASTING, &tag, 1))
        return false;
    bool is_there = ets_postgres_rows(pg) > 0;
    *list->known[0] = is_there && ets_pq.getisnull(pg->result, 0, 0);
    return !is_there || *list->known[0];
}

/* `time` is the statement's second value, if it has one. */
static void run_for_all(ets_postgres_store *c, const ets_request *requests, ets_action action,
                        statement which, int64_t time)
{
    tag_list list;
    ets_walk w = ets_walk_over(requests, action);
    for (bool is_first = true; c->pg.outcome == ETS_DONE; is_first = false) {
        for (list.count = 0; list.count < MOST_AT_ONCE && ets_walk_on(&w); list.count++) {
            list.tags[list.count] = *w.tag;
            list.known[list.count] = w.known;
        }
        if (list.count == 0)
            return;
        const ets_value values[] = {{.bytes = list.tags, .len = list.count * sizeof list.tags[0]},
                                    {.number = time}};
        if (!take_shortcut(c, which, &list) &&
            run(&c->pg, which + (list.count > 1), values,
                which == KEEP || which == SHORTEN ? 2 : 1) &&
            action != ETS_KEEP)
            read_verdicts(&c->pg, &list, which == DELETE);
        if (c->pg.outcome == ETS_STALE && !is_first)
            c->pg.outcome = ETS_CUT;
        c->sweeper.changed += (int64_t)list.count;
    }
}

ets_outcome ets_postgres_read(void *connection, const ets_request *requests, ets_call call)
{
    if (ets_postgres_start_group(connection, call) != ETS_DONE)
        return ETS_STALE;
    run_for_all(connection, requests, ETS_FIND, FIND, 0);
    return ets_postgres_end_group(connection);
}

/* Nothing that can fail the group follows forgetting, or that would be repeated. */
ets_outcome ets_postgres_write(void *connection, const ets_request *requests, ets_call call)
{
    ets_postgres_store *c = connection;
    const ets_settings *settings = c->target->settings;
    int64_t refused = ets_total(requests, ETS_COUNT);
    if (ets_postgres_start_group(c, call) != ETS_DONE)
        return ETS_STALE;
    if (refused > 0)
        (void)run(&c->pg, COUNT, &(ets_value){.number = refused}, 1);
    run_for_all(c, requests, ETS_KEEP, KEEP, ets_life(settings));
    run_for_all(c, requests, ETS_FORGET, ets_grace(settings) == 0 ? DELETE : SHORTEN,
                ets_grace(settings));
    ets_postgres_sweep(&c->sweeper, &c->pg);
    return ets_postgres_end_group(c);
}
