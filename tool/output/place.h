/* Somewhere to write, and what may be replaced there. */
#ifndef TOOL_PLACE_H
#define TOOL_PLACE_H

#include "base/folders.h"

typedef struct {
    char *path;  /* NULL for nowhere */
    bool stream; /* standard output, a pipe or a device: what is written cannot be taken back */

    /* If not NULL, the end of `path` that lies under the open folder `root`, and follows no link.
     */
    const char *beneath;
    int root;
} place;

typedef enum {
    OUTPUT_SEALED,
    OUTPUT_PLAINTEXT,
    OUTPUT_RECEIPT,
    OUTPUT_KEY
} output_kind;

typedef enum {
    REPLACE_NOTHING,
    REPLACE_FILES,
    REPLACE_DIGESTS_TOO /* which look like keys: they are 64 hex digits */
} replacing;

/* These two make a path for the caller to free. The first is for one that the user gave. */
place place_typed(const char *path);
place place_beneath(int root, const char *root_path, const char *plain_path);

/* The folder in which to stage it, for the caller to free. */
char *place_staging_folder(const place *p);

/* A place as openat() takes it. */
typedef struct {
    int folder; /* lent, as by folder_beneath(); -1 with errno if it cannot be reached */
    const char *name;
} spot;

spot place_spot(const place *p, folder_making making);

#endif
