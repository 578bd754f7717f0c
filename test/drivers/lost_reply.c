/*
 * Preloaded, it acts as a network's file system that loses a reply: the rename whose number is in
 * LOST_REPLY takes effect, and reports an error. With LINKS=none, there are no links either.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>

long syscall(long number, ...);
int renameat2(int from_folder, const char *from, int to_folder, const char *to, unsigned flags);
int renameat(int from_folder, const char *from, int to_folder, const char *to);
int linkat(int from_folder, const char *from, int to_folder, const char *to, int flags);

int renameat2(int from_folder, const char *from, int to_folder, const char *to, unsigned flags)
{
    static long count;
    const char *lost = getenv("LOST_REPLY");
    int result = (int)syscall(SYS_renameat2, from_folder, from, to_folder, to, flags);
    if (lost == NULL || ++count != strtol(lost, NULL, 10))
        return result;
    errno = EIO;
    return -1;
}

int renameat(int from_folder, const char *from, int to_folder, const char *to)
{
    return renameat2(from_folder, from, to_folder, to, 0);
}

int linkat(int from_folder, const char *from, int to_folder, const char *to, int flags)
{
    const char *links = getenv("LINKS");
    if (links == NULL || strcmp(links, "none") != 0)
        return (int)syscall(SYS_linkat, from_folder, from, to_folder, to, flags);
    errno = EPERM;
    return -1;
}
