#include "descriptor.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdatomic.h>
#include <unistd.h>

/*
 * The host may open the very same file under our number, so its inode does not tell. An unlikely
 * position does. Some file systems allow only small ones.
 */
static off_t mark(int fd)
{
    static atomic_uint count;
    uint64_t mixed = ((uintptr_t)&count + count++) * UINT64_C(0x9e3779b97f4a7c15);
    off_t position = lseek(fd, (off_t)(mixed >> 25 | UINT64_C(1) << 39), SEEK_SET);
    return position > 0 ? position : lseek(fd, (off_t)(mixed >> 34 | UINT64_C(1) << 30), SEEK_SET);
}

int ets_descriptor_adopt(ets_descriptor *descriptor, int fd)
{
    struct stat status;
    if (fstat(fd, &status) != 0)
        return errno;
    *descriptor = (ets_descriptor){
        fd, {status.st_dev, status.st_ino}, S_ISREG(status.st_mode) ? mark(fd) : -1};
    return 0;
}

bool ets_descriptor_is_ours(const ets_descriptor *descriptor)
{
    struct stat status;
    if (descriptor->fd < 0)
        return false;
    if (descriptor->mark > 0)
        return lseek(descriptor->fd, 0, SEEK_CUR) == descriptor->mark;
    return fstat(descriptor->fd, &status) == 0 && ets_is_file(descriptor->id, &status);
}

void ets_descriptor_close(ets_descriptor *descriptor)
{
    /* A change counts once it is synced or answered, so a failure here loses nothing. */
    if (ets_descriptor_is_ours(descriptor))
        (void)close(descriptor->fd);
    descriptor->fd = -1;
}

int ets_await(int fd, short events, ets_deadline deadline)
{
    struct pollfd watched = {fd, events, 0};
    int ready = 0;
    do
        ready = poll(&watched, 1, ets_milliseconds_until(deadline));
    while (ready < 0 && errno == EINTR);
    if (ready < 0)
        return errno;
    return ready == 0 ? ETIMEDOUT : 0;
}

unsigned ets_occupy_standard_descriptors(void)
{
    unsigned occupied = 0;
    for (int standard = 0; standard <= STDERR_FILENO; standard++) {
        int fd = fcntl(standard, F_GETFD) < 0 ? open("/", O_RDONLY | O_CLOEXEC) : -1;
        if (fd > STDERR_FILENO)
            (void)close(fd);
        else if (fd >= 0)
            occupied |= 1U << fd;
    }
    return occupied;
}

void ets_vacate_standard_descriptors(unsigned occupied)
{
    int problem = errno;
    for (int fd = 0; fd <= STDERR_FILENO; fd++)
        if ((occupied >> fd & 1) != 0)
            (void)close(fd);
    errno = problem;
}
