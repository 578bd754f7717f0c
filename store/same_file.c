#include "same_file.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    ROOM = 4096,
    MOST_LINKS = 40
};

typedef struct {
    char path[ROOM];    /* with no link, dot or empty name in it; "" is the root */
    size_t present;     /* the length of its longest start that exists */
    struct stat status; /* of that start */
} place;

static void drop_last_name(char *path)
{
    char *slash = strrchr(path, '/');
    if (slash != NULL)
        *slash = '\0';
}

/* Puts `tail` after the `len` bytes at `text`, which has ROOM. */
static bool append(char *text, size_t len, const char *tail, size_t tail_len)
{
    if (len + tail_len + 2 > ROOM)
        return false;
    text[len] = '/';
    memcpy(text + len + 1, tail, tail_len);
    text[len + 1 + tail_len] = '\0';
    return true;
}

/* As realpath(), but it also follows a link to what is missing. */
static bool resolve(char *done, const char *path)
{
    char left[ROOM];
    char target[ROOM];
    unsigned links = 0;
    done[0] = '\0';
    if (!append(left, 0, path, strlen(path)))
        return false;
    for (const char *rest = left; *rest != '\0';) {
        const char *name = rest + strspn(rest, "/");
        size_t len = strcspn(name, "/");
        rest = name + len;
        if (len <= 2 && strspn(name, ".") == len) {
            if (len == 2)
                drop_last_name(done);
            continue;
        }
        if (!append(done, strlen(done), name, len))
            return false;
        ssize_t target_len = readlink(done, target, sizeof target);
        if (target_len <= 0)
            continue;
        if (++links > MOST_LINKS || !append(target, (size_t)target_len, rest, strlen(rest)))
            return false;
        drop_last_name(done);
        if (target[0] == '/')
            done[0] = '\0';
        rest = memcpy(left, target, strlen(target) + 1);
    }
    return true;
}

static bool locate(place *p, const char *path)
{
    char start[ROOM];
    if (!resolve(p->path, path))
        return false;
    memcpy(start, p->path, strlen(p->path) + 1);
    while (stat(start[0] != '\0' ? start : "/", &p->status) != 0) {
        if (start[0] == '\0')
            return false;
        drop_last_name(start);
    }
    p->present = strlen(start);
    return true;
}

/* Inodes also tell a hard link, and a folder that is mounted in two places. */
bool ets_is_same_file(const char *a, const char *b)
{
    place first;
    place second;
    return strcmp(a, b) == 0 ||
           (locate(&first, a) && locate(&second, b) &&
            first.status.st_dev == second.status.st_dev &&
            first.status.st_ino == second.status.st_ino &&
            strcmp(first.path + first.present, second.path + second.present) == 0);
}
