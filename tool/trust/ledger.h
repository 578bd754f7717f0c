/* A ledger, read in one pass for the names in question. Memory does not grow with it. */
#ifndef TOOL_LEDGER_H
#define TOOL_LEDGER_H

#include "entry.h"

#include <sys/stat.h>

/* What the ledger says of one name. */
typedef struct {
    const char *name;
    bool found;
    entry last;
    char newest[TIME_ROOM];
} lookup;

typedef struct {
    const char *path;
    uint8_t key_id[KEY_ID_LEN];
    lookup **lookups; /* each with another name */
    size_t count;

    /* As of the latest read. */
    struct stat seen;
    bool has_lines, has_key, utf16;
    uint64_t intact;    /* bytes before an interrupted last line, or all of them */
    bool needs_newline; /* after those bytes */
    bool warned;

    /* While it is locked for a seal. */
    int fd;
    bool created;
} ledger;

/* The array is lent, and gets sorted. */
void ledger_init(ledger *l, const char *path, const uint8_t key_id[KEY_ID_LEN], lookup **lookups,
                 size_t count);

/* Fills in the lookups from an open ledger, at its start. */
outcome ledger_scan(ledger *l, int fd);

/* Opens it, waits for any seal that is adding to it, and scans it. */
outcome ledger_read(ledger *l);

/* The last line with this tag. False if there is none, or the ledger cannot be read again. */
bool ledger_find_tag(const ledger *l, const uint8_t *tag, entry *e, entry_name *name);

/* Whether the file starts as a ledger does. */
bool is_ledger(int fd);

#endif
