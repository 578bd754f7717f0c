#include "folders.h"
#include "io.h"
#include "paths.h"

#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

/* Names come in order, so each thread keeps its latest folder of the input, and of the output. */
static _Thread_local struct latest {
    char *path; /* NULL for none */
    int root, fd;
} latest[2];

bool is_plain_path(const char *path)
{
    for (;; path++) {
        size_t len = strcspn(path, "/");
        if (len <= 2 && strspn(path, ".") == len)
            return false;
        path += len;
        if (*path == '\0')
            return true;
    }
}

static int enter(int parent, const char *name, folder_making making)
{
    const int flags = O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC;
    int fd = openat(parent, name, flags);
    if (fd >= 0 || errno != ENOENT || making.mode == 0)
        return fd;
    if ((mkdirat(parent, name, making.mode) != 0 && errno != EEXIST) ||
        (making.sync && !sync_folder(parent)))
        return -1;
    return openat(parent, name, flags);
}

/* `path` ends with a slash. */
static int walk(int root, const char *path, folder_making making)
{
    int fd = root;
    while (fd >= 0 && *path != '\0') {
        int len = (int)strcspn(path, "/");
        char *name = formatted("%.*s", len, path);
        int next = enter(fd, name, making);
        int error = errno;
        free(name);
        if (fd != root)
            (void)close(fd);
        errno = error;
        fd = next;
        path += len + 1;
    }
    return fd;
}

static void forget(struct latest *l)
{
    if (l->path != NULL)
        (void)close(l->fd);
    free(l->path);
    l->path = NULL;
}

int folder_beneath(int root, const char *path, folder_making making)
{
    size_t len = (size_t)(last_part(path) - path);
    if (len == 0)
        return root;
    struct latest *l = &latest[latest[0].path != NULL && latest[0].root != root];
    if (latest[1].path != NULL && latest[1].root == root)
        l = &latest[1];
    if (l->path != NULL && l->root == root && strlen(l->path) == len &&
        memcmp(l->path, path, len) == 0)
        return l->fd;
    forget(l);
    char *folder = formatted("%.*s", (int)len, path);
    int fd = walk(root, folder, making);
    int error = errno;
    if (fd >= 0)
        *l = (struct latest){folder, root, fd};
    else
        free(folder);
    errno = error;
    return fd;
}

void folders_forget(void)
{
    forget(&latest[0]);
    forget(&latest[1]);
}
