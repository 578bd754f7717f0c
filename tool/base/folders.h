/* Folders under a root, reached by a way that no link or name can lead out of it. */
#ifndef TOOL_FOLDERS_H
#define TOOL_FOLDERS_H

#include <stdbool.h>
#include <sys/types.h>

/* Whether it is relative, and none of its parts is empty, . or .. */
bool is_plain_path(const char *path);

typedef struct {
    mode_t mode; /* of the folders to make, or 0 to make none */
    bool sync;   /* whether to make each one durable at once */
} folder_making;

/*
 * The folder that holds the last part of a plain path; or -1 with errno. The descriptor is lent
 * until this thread's next call for the same root, or its folders_forget().
 */
int folder_beneath(int root, const char *path, folder_making making);

/* Before a thread ends, or a root is closed. */
void folders_forget(void);

#endif
