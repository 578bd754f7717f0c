/* Somewhere to write, and what may be replaced there. */
#ifndef TOOL_PLACE_H
#define TOOL_PLACE_H

#include <stdbool.h>

typedef struct {
    char *path;  /* NULL for nowhere */
    bool stream; /* standard output, a pipe or a device: what is written cannot be taken back */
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

/* A path that the user gave to be written. The caller frees the result's path. */
place place_typed(const char *path);

#endif
