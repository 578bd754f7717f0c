/* What kind of place a file is in. Only Linux tells. */
#ifndef ETS_SQLITE_MOUNT_H
#define ETS_SQLITE_MOUNT_H

#include <stdbool.h>

typedef struct {
    bool is_alone; /* the file is itself a mount, so its folder is somewhere else */
    bool in_memory, in_container_layer, on_network;
} ets_mount;

/* The path has no links in it. */
ets_mount ets_mount_of(const char *path);

#endif
