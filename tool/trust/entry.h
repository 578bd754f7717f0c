/* One line of a ledger: ets2 TIME KEYID SIZE NAME TAG, or ets3 with MODE MTIME before the NAME. */
#ifndef TOOL_ENTRY_H
#define TOOL_ENTRY_H

#include "base/text.h"
#include "secrets.h"

#include <time.h>

enum {
    KEY_ID_LEN = 8,
    TIME_ROOM = sizeof "2026-12-20T09:30:00Z",
    LONGEST_NAME = 4096
};

typedef struct {
    struct timespec mtime;
    unsigned mode;
} attributes;

typedef struct {
    char time[TIME_ROOM]; /* sorts as it reads */
    uint8_t key_id[KEY_ID_LEN];
    bool has_attributes;
    uint64_t size;
    uint8_t tag[ETS_OBJECT_TAG_LEN];
    attributes file; /* as it was before it was read */
} entry;

/* Whether it is the line that makes its name as if it had never been sealed. */
bool entry_forgets(const entry *e);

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

/* Whether a line that cannot be read has an entry's time and key ID. */
bool entry_is_damaged(const text_file *t);

/* Adds the line, with its end, to a string on the heap, which may be NULL. */
void entry_append(char **text, size_t *len, const entry *e, const char *name);

/* As in a line, for the caller to free. `for_terminal` also escapes U+0080 to U+009F. */
char *escaped_name(const char *name, bool for_terminal);

/* Sets the time to now. */
outcome entry_stamp(entry *e);

outcome identify_key(const uint8_t key[SECRET_LEN], uint8_t id[KEY_ID_LEN]);

#endif
