/* One line of a ledger: ets2 TIME KEYID SIZE NAME TAG. */
#ifndef TOOL_ENTRY_H
#define TOOL_ENTRY_H

#include "base/text.h"
#include "secrets.h"

enum {
    KEY_ID_LEN = 8,
    TIME_ROOM = sizeof "2026-12-20T09:30:00Z",
    LONGEST_NAME = 4096
};

typedef struct {
    char time[TIME_ROOM]; /* sorts as it reads */
    uint8_t key_id[KEY_ID_LEN];
    uint64_t size;
    uint8_t tag[ETS_OBJECT_TAG_LEN];
} entry;

/* A decoded name. A zero follows it, and may also be in it. */
typedef struct {
    size_t len;
    char bytes[LONGEST_NAME + 1];
} entry_name;

typedef enum {
    LINE_BLANK,
    LINE_ENTRY,
    LINE_UNREADABLE
} line_kind;

/* Reads the latest line of `t`. If it is unreadable, `why` says so. */
line_kind entry_parse(text_file *t, entry *e, entry_name *name, const char **why);

/* The line with its end, for the caller to free. */
char *entry_format(const entry *e, const char *name);

/* Sets the time to now. */
outcome entry_stamp(entry *e);

outcome identify_key(const uint8_t key[SECRET_LEN], uint8_t id[KEY_ID_LEN]);

#endif
