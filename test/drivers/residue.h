/*
 * Finds anything that depends on a secret and was left behind, without knowing what to look for:
 * two processes that differ only in their secrets take the same snapshots, which must be equal.
 */
#ifndef RESIDUE_H
#define RESIDUE_H

#include "workload.h"

#include <sys/mman.h>
#include <sys/wait.h>
#include <ucontext.h>
#include <unistd.h>

enum {
    STACK_SIZE = 128 << 10,
    MAX_SNAPSHOTS = 512,
    ALBUM_SIZE = 96 << 20
};

typedef struct {
    size_t count;
    size_t used;
    struct {
        const char *what;
        size_t len;
        size_t allowed; /* bytes that may differ */
    } snapshots[MAX_SNAPSHOTS];
    uint8_t bytes[ALBUM_SIZE];
} album;

static work w;
static album *current;
static _Alignas(64) uint8_t stack[STACK_SIZE];
static ucontext_t observer, subject;

static inline void snapshot(const char *what, const void *bytes, size_t len, size_t allowed)
{
    CHECK(current->count < MAX_SNAPSHOTS && len <= ALBUM_SIZE - current->used);
    current->snapshots[current->count].what = what;
    current->snapshots[current->count].len = len;
    current->snapshots[current->count++].allowed = allowed;
    memcpy(current->bytes + current->used, bytes, len);
    current->used += len;
}

/* Leaves the subject's stack as it is while the observer copies it. */
static inline void snapshot_stack(void)
{
    CHECK(swapcontext(&subject, &observer) == 0);
}

static void (*subject_body)(void);
static bool subject_done;

static inline void subject_main(void)
{
    subject_body();
    subject_done = true;
}

static inline void record(unsigned seed)
{
    pid_t child = fork();
    if (child == 0) {
        fill_secrets(&w, seed);
        while (!subject_done) {
            CHECK(swapcontext(&observer, &subject) == 0);
            snapshot("stack", stack, sizeof stack, 0);
        }
        _exit(0);
    }
    int status = 1;
    CHECK(child > 0 && waitpid(child, &status, 0) == child && status == 0);
}

/* Runs `body` on a stack of its own, and exits if it leaves residue. */
static inline void check_residue(const char *name, void (*body)(void))
{
    album *albums =
        mmap(NULL, 2 * sizeof(album), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    CHECK(albums != MAP_FAILED && getcontext(&subject) == 0);
    subject.uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
    subject.uc_link = &observer;
    subject_body = body;
    makecontext(&subject, subject_main, 0);
    /* Both record at one address, so that not even a pointer tells them apart. */
    current = &albums[0];
    record(2);
    memcpy(&albums[1], current, offsetof(album, bytes) + current->used);
    current->count = current->used = 0;
    record(3);

    CHECK(albums[0].count > 3 && albums[0].used == albums[1].used);
    for (size_t i = 0, at = 0; i < albums[0].count; i++) {
        size_t different = 0;
        for (size_t end = at + albums[0].snapshots[i].len; at < end; at++)
            different += albums[0].bytes[at] != albums[1].bytes[at];
        if (different > albums[0].snapshots[i].allowed) {
            (void)fprintf(stderr, "%s: %zu bytes of residue in the %s, snapshot %zu\n", name,
                          different, albums[0].snapshots[i].what, i);
            exit(1);
        }
    }
    CHECK(munmap(albums, 2 * sizeof(album)) == 0);
}

#endif
