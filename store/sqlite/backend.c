/* The store in a SQLite file, for one machine. */
#include "base/text.h"
#include "connection.h"
#include "writes.h"

#include <string.h>

static const char *parse(ets_settings *settings, const char *location)
{
    return ets_copy_text(settings->place, ETS_MAX_FILE_PATH, location, strlen(location)) &&
                   ets_copy_text(settings->shown, ETS_MAX_FILE_PATH, location, strlen(location))
               ? NULL
               : "a path has at most 500 bytes";
}

static void after_fork(bool in_child)
{
    ets_sqlite_drop_mutexes();
    if (in_child)
        ets_files_disown();
}

const ets_backend ets_sqlite_backend = {.parse = parse,
                                        .open = ets_sqlite_open,
                                        .read = ets_sqlite_read,
                                        .write = ets_sqlite_write,
                                        .close = ets_sqlite_close,
                                        .inspect = ets_sqlite_inspect,
                                        .list = ets_sqlite_list,
                                        .add = ets_sqlite_add,
                                        .finish_copy = ets_sqlite_checkpoint,
                                        .disown = ets_sqlite_disown,
                                        .before_fork = ets_sqlite_hold_mutexes,
                                        .after_fork = after_fork,
                                        .lists_in_order = true,
                                        .stale_together = true};
