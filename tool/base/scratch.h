/*
 * Private folders that do not outlive the process, however it ends. The main thread makes and
 * removes them; any thread may work in a slot of its own.
 *
 * They are on storage that may swap them for links, so their files are reached only through `fd`.
 */
#ifndef TOOL_SCRATCH_H
#define TOOL_SCRATCH_H

#include <limits.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <sys/types.h>

#define STAGE_PREFIX ".ets-file"

enum {
    SCRATCH_SLOTS = 1024
};

/* The link that tests whether the file system has links. Any release may have left one behind. */
#define LINK_PROBE_NAME "trial"

/* A slot has a file, and perhaps a second name for the file that it replaces. */
typedef enum {
    SLOT_NEW,
    SLOT_OLD
} slot_file;

typedef struct {
    char path[PATH_MAX]; /* empty while there is none */
    int fd;
    atomic_uint used;
    struct {
        atomic_int open_fd; /* plus 1 */
        atomic_bool holds[2];
    } slots[SCRATCH_SLOTS];
} scratch;

typedef struct {
    char text[16];
} slot_name;

/* Makes a folder of mode 0700, whose name starts with `prefix`. NULL with errno on failure. */
scratch *scratch_make(const char *parent, const char *prefix);
void scratch_remove(scratch *s);

/* A folder's name goes on with its process, the time, and this number for the machine. */
unsigned machine_number(void);

slot_name scratch_name(unsigned slot, slot_file which);

/* Says whether that file is ours to remove with the folder. */
void scratch_holds(scratch *s, unsigned slot, slot_file which, bool holds);

/* Creates a slot's new file, and closes it. -1 and false come with errno. */
int scratch_create(scratch *s, unsigned slot, int access, mode_t mode);
bool scratch_close(scratch *s, unsigned slot);

/* Safe in a signal handler. */
void scratch_remove_all(void);

/* A private file in TMPDIR that has no name; or -1 with errno. */
int open_temporary(void);
const char *temporary_folder(void);

#endif
