#include "expiry.h"

enum {
    /* Expired tags are looked for after so many keeps, or a second, and so many go at once. */
    SWEEP_AFTER = 64,
    SWEEP_MOST = 1024,
    /* In milliseconds. Uptime has whole seconds, and the store's time is read once a second. */
    SLACK = 3000,
    SAVE_AFTER = 60000,
    SHORTEST_CLAIM = 86400000
};

/* The row of `clock`; see docs/formats.md. */
enum {
    UPTIME,
    TIME,
    CLAIM,
    CLAIM_AGE,
    LIFETIME,
    COLUMNS
};

static int64_t least(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

/* Brings the row up to now. True if that did more than let the time pass. */
static bool advance(int64_t row[COLUMNS], int64_t now, int64_t uptime, int64_t lifetime)
{
    /* If the machine has restarted, at least this much has passed. */
    int64_t passed = uptime >= row[UPTIME] ? uptime - row[UPTIME] : uptime;
    bool changed = uptime < row[UPTIME] || passed >= SAVE_AFTER || lifetime > row[LIFETIME];
    row[UPTIME] = uptime;
    row[TIME] += passed;
    row[CLAIM] += passed;
    row[CLAIM_AGE] += passed;
    row[LIFETIME] = lifetime > row[LIFETIME] ? lifetime : row[LIFETIME];
    if (now < row[CLAIM] - SLACK) {
        row[CLAIM] = now;
        row[TIME] = least(row[TIME], now);
        changed = true;
    }
    if (row[CLAIM_AGE] >= row[LIFETIME] && row[CLAIM_AGE] >= SHORTEST_CLAIM)
        row[TIME] = row[CLAIM];
    if (row[CLAIM] <= row[TIME] + SLACK) {
        changed = changed || now > row[TIME] + SLACK;
        row[CLAIM] = now > row[TIME] ? now : row[TIME];
        row[CLAIM_AGE] = 0;
    }
    return changed;
}

/* The first to need the clock may be the wrong one, so it starts from when others last wrote. */
static bool start_clock(const ets_sweeper *sweeper, ets_database *d, int64_t now, int64_t uptime)
{
    int64_t row[COLUMNS] = {uptime, least(now, sweeper->last_modified), now, sweeper->lifetime};
    return ets_sql_ask(d,
                       "CREATE TABLE clock (uptime INTEGER, time INTEGER, claim INTEGER, "
                       "claim_age INTEGER, lifetime INTEGER)",
                       NULL) &&
           ets_sql_ask(d,
                       "INSERT INTO clock SELECT ?1, min(?2, ifnull(max(expires) - ?4, ?2)), ?3, "
                       "0, ?4 FROM tags WHERE expires IS NOT NULL",
                       row);
}

static bool read_clock(ets_sweeper *sweeper, ets_database *d, int64_t now)
{
    int64_t found[2] = {now, 0}; /* an expired tag, and the table */
    int64_t row[COLUMNS] = {0};
    int64_t uptime = ets_uptime_milliseconds();
    sweeper->horizon = 0;
    if (!ets_sql_ask(d,
                     "SELECT EXISTS (SELECT 1 FROM tags WHERE expires <= ?1), "
                     "EXISTS (SELECT 1 FROM sqlite_master WHERE name = 'clock')",
                     found))
        return false;
    if (sweeper->lifetime == 0 && !found[0] && !found[1])
        return true;
    if ((!found[1] && !start_clock(sweeper, d, now, uptime)) ||
        !ets_sql_ask(d, "SELECT uptime, time, claim, claim_age, lifetime FROM clock", row))
        return false;
    for (size_t i = 0; i < COLUMNS; i++) /* so that no damage makes a sum overflow */
        row[i] = row[i] < 0 ? 0 : least(row[i], INT64_MAX / 4);
    bool changed = advance(row, now, uptime, sweeper->lifetime);
    sweeper->horizon = row[TIME] + SLACK;
    return !changed || ets_sql_ask(d,
                                   "UPDATE clock SET uptime = ?1, time = ?2, claim = ?3, "
                                   "claim_age = ?4, lifetime = ?5",
                                   row);
}

bool ets_sweep_is_due(const ets_sweeper *sweeper)
{
    return (sweeper->horizon != 0 && sweeper->kept_since >= SWEEP_AFTER) || sweeper->is_behind ||
           ets_has_passed(sweeper->next_look);
}

/* It can delete more than was kept since the last time, so expired tags never pile up. */
bool ets_sweep(ets_sweeper *sweeper, ets_database *d, int64_t now)
{
    int64_t most = SWEEP_MOST + sweeper->kept_since;
    if (ets_has_passed(sweeper->next_look)) {
        sweeper->next_look = ets_deadline_in(1000);
        if (!read_clock(sweeper, d, now))
            return false;
    }
    if (!ets_sql_run(d, ETS_SQL_SWEEP, NULL, least(now, sweeper->horizon), most, NULL))
        return false;
    sweeper->kept_since = 0;
    sweeper->is_behind = ets_sqlite.changes(d->db) >= most;
    return true;
}
