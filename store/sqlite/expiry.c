#include "expiry.h"

enum {
    /* Expired tags are looked for after so many changes, and once a second. */
    SWEEP_AFTER = 32,
    TAGS_PER_STATEMENT = 64,
    SMALL_FILE_PAGES = 512,
    EXTRA_IN_SMALL_FILE = 1024,
    /* In milliseconds. Uptime has whole seconds, and the store's time is read once a second. */
    SLACK = 3000,
    SAVE_AFTER = 60000,
    SHORTEST_CLAIM = 86400000
};

/* The rows of `clock` and `wall_clock`; see docs/reference/formats.md. */
enum {
    UPTIME,
    TIME,
    CLAIM,
    CLAIM_AGE,
    LIFETIME,
    WALL,
    COLUMNS
};

static int64_t least(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

/*
 * Whether the row's uptime is of this machine since it last started. Then it and the time of day
 * have both gone on by as much.
 */
static bool is_of_this_boot(const int64_t row[COLUMNS], int64_t now, int64_t uptime)
{
    int64_t difference = (now - row[WALL]) - (uptime - row[UPTIME]);
    return uptime >= row[UPTIME] && difference >= -SLACK && difference <= SLACK;
}

/* Of the time that this connection itself has seen pass, the part that the row lacks. */
static int64_t time_witnessed(const ets_sweeper *sweeper, int64_t time, int64_t uptime)
{
    int64_t seen = sweeper->horizon != 0 ? uptime - sweeper->uptime : 0;
    int64_t passed = least(seen, sweeper->horizon - SLACK + seen - time);
    return passed > 0 ? passed : 0;
}

/* Brings the row up to now. True if that did more than let the time pass. */
static bool advance(const ets_sweeper *sweeper, int64_t row[COLUMNS], int64_t now, int64_t uptime)
{
    int64_t lifetime = sweeper->lifetime;
    bool same_boot = is_of_this_boot(row, now, uptime);
    int64_t passed = same_boot ? uptime - row[UPTIME] : time_witnessed(sweeper, row[TIME], uptime);
    bool changed = !same_boot || passed >= SAVE_AFTER || lifetime > row[LIFETIME];
    row[UPTIME] = uptime;
    row[WALL] = now;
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

/* With no reading yet, the row of `clock` counts as another machine's. */
static bool start_wall_clock(ets_database *d)
{
    return ets_sql_ask(d, "CREATE TABLE wall_clock (wall INTEGER)", NULL) &&
           ets_sql_ask(d, "INSERT INTO wall_clock VALUES (0)", NULL);
}

static bool save_clock(ets_database *d, int64_t row[COLUMNS])
{
    return ets_sql_ask(d,
                       "UPDATE clock SET uptime = ?1, time = ?2, claim = ?3, claim_age = ?4, "
                       "lifetime = ?5",
                       row) &&
           ets_sql_ask(d, "UPDATE wall_clock SET wall = ?1", &row[WALL]);
}

/* A store with no lifetime gets a clock only once it has a tag that expires by `needed_by`. */
static bool read_clock(ets_sweeper *sweeper, ets_database *d, int64_t now, int64_t needed_by)
{
    int64_t found[4] = {needed_by}; /* such a tag, each table, and the size */
    int64_t row[COLUMNS] = {0};
    int64_t uptime = ets_uptime_milliseconds();
    if (!ets_sql_ask(d,
                     "SELECT EXISTS (SELECT 1 FROM tags WHERE expires <= ?1), "
                     "EXISTS (SELECT 1 FROM sqlite_master WHERE name = 'clock'), "
                     "EXISTS (SELECT 1 FROM sqlite_master WHERE name = 'wall_clock'), "
                     "page_count FROM pragma_page_count",
                     found))
        return false;
    sweeper->pages = found[3];
    if (sweeper->lifetime == 0 && !found[0] && !found[1]) {
        sweeper->horizon = 0;
        return true;
    }
    if ((!found[1] && !start_clock(sweeper, d, now, uptime)) ||
        (!found[2] && !start_wall_clock(d)) ||
        !ets_sql_ask(
            d, "SELECT uptime, time, claim, claim_age, lifetime, wall FROM clock, wall_clock", row))
        return false;
    for (size_t i = 0; i < COLUMNS; i++) /* so that no damage makes a sum overflow */
        row[i] = row[i] < 0 ? 0 : least(row[i], INT64_MAX / 4);
    bool changed = advance(sweeper, row, now, uptime);
    sweeper->horizon = row[TIME] + SLACK;
    sweeper->uptime = uptime;
    return !changed || save_clock(d, row);
}

bool ets_start_store_time(ets_sweeper *sweeper, ets_database *d, int64_t now)
{
    return sweeper->horizon != 0 || read_clock(sweeper, d, now, INT64_MAX);
}

/*
 * In a large file, each deleted tag is a page to write, as each new one is. So a backlog there is
 * not cleared in a hurry: only a little more is deleted than was added.
 */
static int64_t most_to_delete(const ets_sweeper *sweeper, bool clock_is_due)
{
    return sweeper->changes + sweeper->changes / 8 + (clock_is_due ? SWEEP_AFTER : 0) +
           (sweeper->pages <= SMALL_FILE_PAGES ? EXTRA_IN_SMALL_FILE : 0);
}

/* It stops once it has taken a quarter of the time that the call had left. */
static bool delete_expired(ets_sweeper *sweeper, ets_database *d, int64_t now, bool clock_is_due)
{
    ets_deadline end = ets_deadline_in(ets_milliseconds_until(d->vfs.call.deadline) / 4);
    bool ok =
        ets_sql_do(d, ETS_SQL_BEGIN_WRITE) && (!clock_is_due || read_clock(sweeper, d, now, now));
    int64_t left = sweeper->horizon != 0 ? most_to_delete(sweeper, clock_is_due) : 0;
    while (ok && left > 0) {
        int64_t most = least(left, TAGS_PER_STATEMENT);
        ok = ets_sql_run(d, ETS_SQL_SWEEP, NULL, least(now, sweeper->horizon), most, NULL);
        left = ets_sqlite.changes(d->db) < most || ets_has_passed(end) ? 0 : left - most;
    }
    return ok && ets_sql_do(d, ETS_SQL_COMMIT);
}

bool ets_sweep(ets_sweeper *sweeper, ets_database *d, int64_t now, int64_t changes)
{
    bool clock_is_due = ets_has_passed(sweeper->next_look);
    sweeper->changes = changes + (sweeper->horizon != 0 ? sweeper->changes : 0);
    if (!clock_is_due && (sweeper->horizon == 0 || sweeper->changes < SWEEP_AFTER))
        return true;
    if (clock_is_due)
        sweeper->next_look = ets_deadline_in(1000);
    bool ok = delete_expired(sweeper, d, now, clock_is_due);
    sweeper->changes = 0;
    if (ok)
        return true;
    sweeper->horizon = 0; /* so the next attempt is in a second */
    d->vfs.files.problem = 0;
    return ets_sql_roll_back(d);
}
