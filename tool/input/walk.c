#include "walk.h"
#include "base/paths.h"
#include "base/signals.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

typedef struct {
    char *path;
    dev_t device;
    ino_t inode;
} folder;

/* Only one is open at a time, however deep they lie. */
typedef struct {
    folder *all;
    size_t count, room;
    size_t top_len;
} pending;

typedef struct {
    char **all;
    size_t count, room;
} listing;

static void add_folder(const walker *w, pending *p, const char *path, const struct stat *info)
{
    if (same_file(info, &w->avoided))
        return;
    p->all = with_room(p->all, p->count, &p->room, sizeof *p->all);
    p->all[p->count++] = (folder){formatted("%s", path), info->st_dev, info->st_ino};
}

static int by_name(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

static bool read_names(DIR *open_folder, listing *names)
{
    for (;;) {
        errno = 0;
        const struct dirent *found = readdir(open_folder);
        if (found == NULL)
            return errno == 0;
        if (strcmp(found->d_name, ".") == 0 || strcmp(found->d_name, "..") == 0)
            continue;
        names->all =
            (char **)with_room((void *)names->all, names->count, &names->room, sizeof(char *));
        names->all[names->count++] = formatted("%s", found->d_name);
    }
}

void warn_of_vanished(const char *path)
{
    WARN("%s vanished before it could be read", shown(path));
}

static void cannot_read(walker *w, const char *path)
{
    if (errno == ENOENT) {
        warn_of_vanished(path);
        return;
    }
    say(errno, "cannot read %s", shown(path));
    w->unreadable++;
}

static void take(walker *w, pending *p, int parent, const char *path)
{
    struct stat info;
    if (fstatat(parent, last_part(path), &info, AT_SYMLINK_NOFOLLOW) != 0) {
        cannot_read(w, path);
    } else if (S_ISDIR(info.st_mode)) {
        add_folder(w, p, path, &info);
    } else if (S_ISREG(info.st_mode)) {
        w->visit(w->argument, path, path + p->top_len, &info);
    } else {
        w->left_out++;
    }
}

static void enter(walker *w, pending *p, const folder *f)
{
    struct stat info;
    listing names = {0};
    DIR *opened = opendir(f->path);
    if (opened == NULL || fstat(dirfd(opened), &info) != 0 || !read_names(opened, &names)) {
        cannot_read(w, f->path);
    } else if (info.st_dev != f->device || info.st_ino != f->inode) {
        say(0, "%s was replaced just now, and is not sealed", shown(f->path));
        w->unreadable++;
    } else if (names.count == 0) {
        w->left_out++;
        if (strlen(f->path) > p->top_len)
            w->visit_empty(w->argument, f->path, f->path + p->top_len);
    } else {
        qsort((void *)names.all, names.count, sizeof(char *), by_name);
        for (size_t i = 0; i < names.count && !is_interrupted(); i++) {
            char *path = joined(f->path, names.all[i]);
            take(w, p, dirfd(opened), path);
            free(path);
        }
    }
    while (names.count > 0)
        free(names.all[--names.count]);
    free((void *)names.all);
    if (opened != NULL)
        (void)closedir(opened);
}

void walk(walker *w, const char *top, const struct stat *info)
{
    pending p = {.top_len = strlen(top) + !ends_with(top, "/")};
    add_folder(w, &p, top, info);
    while (p.count > 0) {
        folder f = p.all[--p.count];
        if (!is_interrupted())
            enter(w, &p, &f);
        free(f.path);
    }
    free(p.all);
}
