/* Inspecting a file, and listing and adding its tags. */
#include "connection.h"
#include "writes.h"

#include <string.h>
#include <sys/stat.h>

static const char *why_fragile(ets_mount mount)
{
    if (mount.on_network)
        return "the file is on a network file system, where tags can be lost: move it to a local "
               "disk, or to PostgreSQL";
    if (mount.in_memory)
        return "the file is in memory, and goes when the machine restarts: move it to a disk";
    if (mount.in_container_layer)
        return "the file is in a container's own layer, and goes with the container: put its "
               "folder on a volume";
    return NULL;
}

/* Each name has a WAL of its own, and after a crash nothing leads from one name to the other's. */
static const char *why_cautious(const ets_files *files)
{
    struct stat status;
    if (stat(files->paths[ETS_DATABASE], &status) == 0 && status.st_nlink > 1)
        return "the file has a hard link, and using it by both names can lose tags: keep only the "
               "name that the app uses";
    return NULL;
}

ets_outcome ets_sqlite_inspect(void *connection, bool in_full, ets_store_facts *facts,
                               ets_call call)
{
    ets_file_store *c = connection;
    int64_t row[3] = {0};
    int64_t tags = ets_unix_milliseconds();
    if (ets_sqlite_begin(c, call) != ETS_DONE ||
        !ets_sql_ask(&c->database,
                     "SELECT count, last, page_count * page_size "
                     "FROM refused, pragma_page_count, pragma_page_size",
                     row) ||
        (in_full && !ets_sql_ask(&c->database,
                                 "SELECT (SELECT count(*) FROM tags) - "
                                 "(SELECT count(*) FROM tags WHERE expires <= ?1)",
                                 &tags)))
        return ETS_FAILED;
    *facts = (ets_store_facts){.fragile = why_fragile(c->mount),
                               .caution = why_cautious(&c->database.vfs.files),
                               .tags = in_full ? tags : 0,
                               .refused = row[0],
                               .last_refused = row[1],
                               .bytes = row[2]};
    return ets_sqlite_locate(c);
}

static bool take_row(ets_database *d, ets_entry *entry)
{
    sqlite3_stmt *s = d->prepared[ETS_SQL_LIST];
    const void *tag = ets_sqlite.column_blob(s, 0);
    if (tag == NULL || ets_sqlite.column_bytes(s, 0) != ETS_STORE_TAG_LEN) {
        ets_store_explain(d->vfs.call.error, "%s: damaged: a row holds no tag", d->vfs.files.given);
        return false;
    }
    memcpy(&entry->tag, tag, sizeof entry->tag);
    entry->expires = ets_sqlite.column_int64(s, 1);
    return true;
}

/* In order, each batch in a transaction of its own, so that the WAL can start over between them. */
ets_outcome ets_sqlite_list(void *connection, ets_batch *batch, ets_call call)
{
    ets_file_store *c = connection;
    ets_store_tag after = batch->entries[ETS_MAX_BATCH - 1].tag;
    bool has_row = true;
    bool ok = ets_sqlite_begin(c, call) == ETS_DONE &&
              ets_sql_bind(&c->database, ETS_SQL_LIST, batch->count > 0 ? &after : NULL,
                           ets_unix_milliseconds(), ETS_MAX_BATCH);
    for (batch->count = 0; ok && has_row; batch->count += has_row)
        ok = ets_sql_step(&c->database, ETS_SQL_LIST, &has_row) &&
             (!has_row || take_row(&c->database, &batch->entries[batch->count]));
    batch->is_last = batch->count < ETS_MAX_BATCH;
    return ok ? ets_sqlite_locate(c) : ETS_FAILED;
}

static bool add_entries(ets_file_store *c, const void *argument)
{
    const ets_batch *batch = argument;
    ets_database *d = &c->database;
    bool some_expire = false;
    bool ok = ets_sql_do(d, ETS_SQL_BEGIN_WRITE);
    for (const ets_entry *e = batch->entries; ok && e < batch->entries + batch->count; e++) {
        ok = ets_sql_run(d, ETS_SQL_KEEP, &e->tag, e->expires, 0, NULL);
        some_expire = some_expire || e->expires != 0;
    }
    return ok && (!some_expire || ets_start_store_time(&c->sweeper, d, ets_unix_milliseconds())) &&
           ets_sql_do(d, ETS_SQL_COMMIT);
}

ets_outcome ets_sqlite_add(void *connection, const ets_batch *batch, ets_call call)
{
    return ets_sqlite_change(connection, add_entries, batch, true, call);
}
