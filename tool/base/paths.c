#include "paths.h"

#include <stdlib.h>

bool ends_with(const char *text, const char *end)
{
    size_t len = strlen(text);
    return len >= strlen(end) && strcmp(text + len - strlen(end), end) == 0;
}

const char *last_part(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash != NULL ? slash + 1 : path;
}

char *folder_of(const char *path)
{
    int len = (int)(last_part(path) - path);
    return len == 0 ? formatted(".") : formatted("%.*s", len > 1 ? len - 1 : 1, path);
}

char *joined(const char *folder, const char *name)
{
    return formatted("%s%s%s", folder, *folder == '\0' || ends_with(folder, "/") ? "" : "/", name);
}

bool in_system_folder(const char *path)
{
    char *folder = folder_of(path);
    char *real = realpath(folder, NULL);
    char *inside = formatted("%s/", real != NULL ? real : folder);
    bool found = starts_with(inside, "/dev/") || starts_with(inside, "/proc/");
    free(inside);
    free(real);
    free(folder);
    return found;
}

bool identify(const char *path, int standard, struct stat *info)
{
    return (is_dash(path) ? fstat(standard, info) : stat(path, info)) == 0;
}

bool stat_folder_of(const char *path, struct stat *info)
{
    char *folder = folder_of(path);
    bool found = stat(folder, info) == 0;
    free(folder);
    return found;
}
