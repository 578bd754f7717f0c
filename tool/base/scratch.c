#include "scratch.h"
#include "signals.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

static scratch scratches[3]; /* for a receipt, an output, and a moment's use */
static atomic_bool exiting;

/* Without snprintf(), for the sake of signal handlers. */
slot_name scratch_name(unsigned slot, slot_file which)
{
    slot_name name = {"new"};
    if (which == SLOT_OLD)
        memcpy(name.text, "old", 3);
    for (unsigned unit = 1000, at = 3; slot > 0 && unit > 0; unit /= 10)
        name.text[at++] = (char)('0' + slot / unit % 10);
    return name;
}

/* FUSE only hides a file that is still open. Its number stays taken, for a thread that has it. */
static void clear_slot(scratch *s, unsigned slot)
{
    int fd = atomic_exchange(&s->slots[slot].open_fd, 0) - 1;
    if (fd >= 0)
        (void)(exiting ? dup2(s->fd, fd) : close(fd));
    for (slot_file which = SLOT_NEW; which <= SLOT_OLD; which++) {
        slot_name name = scratch_name(slot, which);
        if (s->slots[slot].holds[which])
            (void)unlinkat(s->fd, name.text, 0);
    }
}

static bool is_left_on_purpose(const scratch *s)
{
    struct stat info;
    for (unsigned slot = 0; slot < s->used; slot++) {
        for (slot_file which = SLOT_NEW; which <= SLOT_OLD; which++) {
            slot_name name = scratch_name(slot, which);
            if (!s->slots[slot].holds[which] &&
                fstatat(s->fd, name.text, &info, AT_SYMLINK_NOFOLLOW) == 0)
                return true;
        }
    }
    return false;
}

/* FUSE lets go of a closed file a moment later, and at exit a thread may just be making one. */
static void remove_folder(scratch *s)
{
    for (int attempt = 0; attempt < 30; attempt++) {
        for (unsigned slot = 0; slot < s->used; slot++)
            clear_slot(s, slot);
        if (rmdir(s->path) == 0 || (errno != ENOTEMPTY && errno != EEXIST && errno != EIO) ||
            is_left_on_purpose(s))
            break;
        (void)poll(NULL, 0, 20);
    }
    s->path[0] = '\0';
}

unsigned machine_number(void)
{
    char name[256] = "";
    unsigned number = 0;
    (void)gethostname(name, sizeof name - 1);
    for (const char *c = name; *c != '\0'; c++)
        number = number * 31 + (unsigned char)*c;
    return number;
}

/* The name need not be secret: mkdir() fails on whatever is there already. */
static bool make(scratch *s, const char *parent, const char *prefix)
{
    struct timespec t = {0};
    (void)clock_gettime(CLOCK_REALTIME, &t);
    int len = snprintf(s->path, PATH_MAX, "%s/%s.%lx-%lx-%x.%d", parent, prefix, (long)getpid(),
                       t.tv_nsec, machine_number(), (int)(s - scratches));
    errno = ENAMETOOLONG;
    if (len <= 0 || len >= PATH_MAX || mkdir(s->path, 0700) != 0)
        return false;
    s->fd = open(s->path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    int error = errno;
    if (s->fd < 0)
        (void)rmdir(s->path);
    errno = error;
    return s->fd >= 0;
}

scratch *scratch_make(const char *parent, const char *prefix)
{
    scratch *s = scratches;
    while (s->path[0] != '\0')
        s++;
    for (; s->used > 0; s->used--)
        s->slots[s->used - 1].holds[SLOT_NEW] = s->slots[s->used - 1].holds[SLOT_OLD] = false;
    signal_mask before = signals_hold();
    bool made = make(s, parent, prefix);
    if (!made)
        s->path[0] = '\0';
    signals_restore(before);
    return made ? s : NULL;
}

void scratch_remove(scratch *s)
{
    if (s == NULL)
        return;
    remove_folder(s);
    (void)close(s->fd);
}

void scratch_holds(scratch *s, unsigned slot, slot_file which, bool holds)
{
    for (unsigned used = s->used; used <= slot;)
        if (atomic_compare_exchange_weak(&s->used, &used, slot + 1))
            break;
    s->slots[slot].holds[which] = holds;
}

int scratch_create(scratch *s, unsigned slot, int access, mode_t mode)
{
    slot_name name = scratch_name(slot, SLOT_NEW);
    while (exiting)
        (void)pause();
    scratch_holds(s, slot, SLOT_NEW, true);
    int fd = openat(s->fd, name.text, access | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    s->slots[slot].open_fd = fd + 1;
    if (fd < 0 && errno == EEXIST)
        scratch_holds(s, slot, SLOT_NEW, false);
    return fd;
}

bool scratch_close(scratch *s, unsigned slot)
{
    int fd = atomic_exchange(&s->slots[slot].open_fd, 0) - 1;
    return fd < 0 || close(fd) == 0;
}

void scratch_remove_all(void)
{
    exiting = true;
    for (size_t i = 0; i < sizeof scratches / sizeof scratches[0]; i++)
        if (scratches[i].path[0] != '\0')
            remove_folder(&scratches[i]);
}

const char *temporary_folder(void)
{
    const char *folder = getenv("TMPDIR");
    return folder != NULL && *folder != '\0' ? folder : "/tmp";
}

int open_temporary(void)
{
#ifdef O_TMPFILE
    int nameless = open(temporary_folder(), O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
    if (nameless >= 0)
        return nameless;
#endif
    char path[PATH_MAX];
    int len = snprintf(path, sizeof path, "%s/ets-file.XXXXXX", temporary_folder());
    errno = ENAMETOOLONG;
    if (len <= 0 || len >= PATH_MAX)
        return -1;
    signal_mask before = signals_hold();
    int fd = mkstemp(path);
    if (fd >= 0)
        (void)unlink(path);
    signals_restore(before);
    return fd;
}
