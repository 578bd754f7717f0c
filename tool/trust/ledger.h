/* A ledger, read in one pass. Memory grows with the names in question, and not with its lines. */
#ifndef TOOL_LEDGER_H
#define TOOL_LEDGER_H

#include "catalog.h"

#include <sys/stat.h>

typedef struct {
    const char *path;
    uint8_t key_id[KEY_ID_LEN];
    catalog names;  /* the caller adds those in question before a read... */
    bool wants_all; /* ...or sets this */
    bool has_copy;  /* on this command's storage */

    /* As of the latest read. */
    struct stat seen;
    uint64_t lines; /* that are entries */
    char latest[TIME_ROOM];
    bool has_key, has_attributes, utf16;
    uint64_t intact;    /* bytes before an interrupted last line, or all of them */
    bool needs_newline; /* after those bytes */
    bool warned;

    /* While it is locked. */
    int fd;
    bool created;
} ledger;

void ledger_init(ledger *l, const char *path, const uint8_t key_id[KEY_ID_LEN]);
void ledger_free(ledger *l);

/* Brings the names up to date from an open ledger, at its start. */
outcome ledger_scan(ledger *l, int fd);

/* Opens it, waits for any seal that is adding to it, and scans it. */
outcome ledger_read(ledger *l);

/* The same again, if it is a file that has changed since. */
outcome ledger_refresh(ledger *l);

/* Whether it has been used with a storage: it has an ets3 line, or else this one. */
bool ledger_is_marked_as_stored(const ledger *l);
#define STORAGE_MARK "# used with a storage"

/* flock(), which says so if it has to wait. */
bool ledger_flock(const ledger *l, int fd, int operation);

/* Gives each entry of an open ledger to `take`, and passes over other lines. */
typedef void entry_fn(void *argument, const entry *e, const entry_name *name);
bool each_entry(int fd, entry_fn *take, void *argument);

/* The same for one that has been read. False if it cannot be read again. */
bool ledger_each_entry(const ledger *l, entry_fn *take, void *argument);

/* Whether the file starts as a ledger does, perhaps a damaged one. */
bool is_ledger(int fd);

#endif
