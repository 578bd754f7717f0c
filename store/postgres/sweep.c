/*
 * The index on `expires` finds expired tags at once, unless an old snapshot, as of pg_dump, keeps
 * deleted ones in it. A scan must then step over all of those, which no LIMIT bounds. So once it is
 * slow, the index is asked only for tags that expire from then on. Older ones are found in samples
 * of the table's pages, whose cost does not depend on what they hold.
 */
#include "sweep.h"
#include "statements.h"

enum {
    /* A sweep is due after so many changes, or a second. It deletes that many, and so many more. */
    SWEEP_AFTER = 1024,
    SWEEP_MORE = 1024,
    MOST_HALVINGS = 7,
    /* Tags a millisecond: a scan of the index is slow below the first, and stopped at the second.
     */
    SLOW_RATE = 200,
    LOWEST_RATE = 8,
    ROUND_TRIP = 3, /* milliseconds */
    /* After a costly sweep, keeps have so many times as long to themselves. */
    PAUSE_FACTOR = 4
};

/* By the server's clock and by ours, $1, so that one that is ahead deletes no live tag. */
#define NOW "least(now(), timestamptz 'epoch' + $1 * interval '1 ms')"

/* Up to $2 tags. It waits for no row, no disk and no standby. */
#define DELETE_SQL(from)                                                                           \
    "SET LOCAL synchronous_commit = off; SET LOCAL enable_sort = off; "                            \
    "DELETE FROM ets.tags WHERE tag = ANY (ARRAY(SELECT tag FROM ets.tags " from                   \
    " LIMIT $2 FOR UPDATE SKIP LOCKED))"

/* Those that expired in the last $3 milliseconds, or at any time for 0. */
static const char by_index[] =
    DELETE_SQL("WHERE expires <= " NOW " AND expires >= coalesce(" NOW
               " - nullif($3, 0) * interval '1 ms', '-infinity') ORDER BY expires");

/* Those in about $3 kB of the table. */
static const char by_sample[] =
    DELETE_SQL("TABLESAMPLE SYSTEM (least(100, 1e5 * $3 / (1 + pg_relation_size('ets.tags')))) "
               "WHERE expires <= " NOW);

static int64_t since(ets_deadline start)
{
    return ets_deadline_in(0) - start;
}

/* How many tags went, or -1. It has at most a quarter of the time that is left. */
static int64_t delete_some(ets_postgres *pg, const char *sql, int64_t most, int64_t extent,
                           int64_t milliseconds)
{
    const ets_value values[] = {
        {.number = ets_unix_milliseconds()}, {.number = most}, {.number = extent}};
    int share = ets_milliseconds_until(pg->call.deadline) / 4;
    return share > 0 && ets_postgres_try(pg, milliseconds < share ? (int)milliseconds : share, sql,
                                         values, 3)
               ? ets_postgres_changes(pg)
               : -1;
}

static int64_t scan_index(ets_postgres_sweeper *s, ets_postgres *pg, int64_t most)
{
    ets_deadline start = ets_deadline_in(0);
    int64_t deleted = delete_some(pg, by_index, most, s->index_from != 0 ? since(s->index_from) : 0,
                                  most / LOWEST_RATE);
    if (deleted < 0 || since(start) > ROUND_TRIP + deleted / SLOW_RATE) {
        /* A second before the group began, for changes that were not yet committed. */
        s->index_from = pg->call.deadline - pg->target->settings->timeout - 1000;
        s->samples = deleted < 0 || deleted == most;
    }
    return deleted;
}

/* A kB holds 13 tags, so a sample fills its quota while one tag in 13 has expired. */
static void take_sample(ets_postgres_sweeper *s, ets_postgres *pg, int64_t most)
{
    int64_t quota = most >> s->halvings;
    int64_t deleted = delete_some(pg, by_sample, quota, quota, INT32_MAX);
    s->samples = deleted != 0 || s->halvings > 0;
    if (deleted < 0 && s->halvings < MOST_HALVINGS)
        s->halvings++;
    else if (deleted >= 0 && s->halvings > 0)
        s->halvings--;
}

void ets_postgres_sweep(ets_postgres_sweeper *s, ets_postgres *pg)
{
    if (pg->outcome != ETS_DONE || (s->changed < SWEEP_AFTER && !ets_has_passed(s->due)) ||
        !ets_has_passed(s->earliest))
        return;
    ets_deadline start = ets_deadline_in(0);
    int64_t most = s->changed + SWEEP_MORE;
    if (s->samples || scan_index(s, pg, most) < 0)
        take_sample(s, pg, most);
    s->changed = 0;
    s->due = ets_deadline_in(1000);
    s->earliest = s->samples ? ets_deadline_in(PAUSE_FACTOR * since(start)) : 0;
}
