#include "place.h"
#include "base/paths.h"

#include <fcntl.h>

/* A link or device counts only in /dev or /proc: anywhere else, the storage may have put it there.
 */
place place_typed(const char *path)
{
    struct stat info;
    if (is_dash(path) || strcmp(path, "/dev/stdout") == 0 || strcmp(path, "/dev/fd/1") == 0)
        return (place){.path = formatted("-"), .stream = true};
    bool stream = lstat(path, &info) == 0 && S_ISFIFO(info.st_mode);
    if (!stream && stat(path, &info) == 0 && (S_ISFIFO(info.st_mode) || S_ISCHR(info.st_mode)))
        stream = in_system_folder(path);
    return (place){.path = formatted("%s", path), .stream = stream};
}

place place_beneath(int root, const char *root_path, const char *plain_path)
{
    char *path = joined(root_path, plain_path);
    return (place){path, false, path + strlen(path) - strlen(plain_path), root};
}

char *place_staging_folder(const place *p)
{
    if (p->beneath == NULL)
        return folder_of(p->path);
    int len = (int)(p->beneath - p->path);
    return len > 0 ? formatted("%.*s", len, p->path) : formatted(".");
}

spot place_spot(const place *p, folder_making making)
{
    if (p->beneath == NULL)
        return (spot){AT_FDCWD, p->path};
    return (spot){folder_beneath(p->root, p->beneath, making), last_part(p->beneath)};
}
