#include "place.h"
#include "base/paths.h"

/* A link or device counts only in /dev or /proc: anywhere else, the storage may have put it there.
 */
place place_typed(const char *path)
{
    struct stat info;
    if (is_dash(path) || strcmp(path, "/dev/stdout") == 0 || strcmp(path, "/dev/fd/1") == 0)
        return (place){formatted("-"), true};
    bool stream = lstat(path, &info) == 0 && S_ISFIFO(info.st_mode);
    if (!stream && stat(path, &info) == 0 && (S_ISFIFO(info.st_mode) || S_ISCHR(info.st_mode)))
        stream = in_system_folder(path);
    return (place){formatted("%s", path), stream};
}
