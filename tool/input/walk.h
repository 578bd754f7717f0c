/* The regular files under a folder, each folder's in the order of their names. It follows no link.
 */
#ifndef TOOL_WALK_H
#define TOOL_WALK_H

#include "base/report.h"

#include <stdint.h>
#include <sys/stat.h>

typedef struct {
    /* `beneath` is the end of `path` that lies under the top. */
    void (*visit)(void *argument, const char *path, const char *beneath, const struct stat *info);
    void (*visit_empty)(void *argument, const char *path, const char *beneath); /* not the top */
    void *argument;
    struct stat avoided; /* a folder that is not entered */

    uint64_t left_out;   /* links, devices and empty folders */
    uint64_t unreadable; /* each with a message */
} walker;

void warn_of_vanished(const char *path);

void walk(walker *w, const char *top, const struct stat *info);

#endif
