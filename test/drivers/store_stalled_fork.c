/*
 * Forks while threads wait for stores that never answer, and others use one that does.
 *
 * The fork begins once standard input gives a byte. When the healthy store has served ROUND_TRIPS
 * more, this prints whether the fork is still waiting, and when the fork is over, "forked".
 * Usage: store_stalled_fork ROUND_TRIPS HEALTHY_CIPHER STALLED_CIPHER...
 */
#include "store_host.h"

#include <pthread.h>
#include <stdatomic.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    THREADS_EACH = 3,
    MOST_THREADS = 4 * THREADS_EACH
};

static atomic_bool forking, forked, stop;
static atomic_ulong next_number;
static atomic_long round_trips_left;

static void say(const char *line)
{
    CHECK(puts(line) >= 0 && fflush(stdout) == 0);
}

static void *use_healthy_store(void *cipher)
{
    while (!stop || round_trips_left > 0) {
        check_round_trip(cipher, next_number++);
        if (forking && round_trips_left-- == 1)
            say(forked ? "served after the fork" : "served while the fork waits");
        if (!forking || round_trips_left <= 0)
            (void)usleep(10000);
    }
    return NULL;
}

static void *use_stalled_store(void *cipher)
{
    while (!stop) {
        uint64_t number = next_number++;
        CHECK(run_numbered(cipher, number, number % 2 == 0) == TAG_STORE);
        (void)usleep(1000);
    }
    return NULL;
}

static void note_fork(void)
{
    forking = true;
}

int main(int argc, char **argv)
{
    pthread_t threads[MOST_THREADS];
    EVP_CIPHER *ciphers[MOST_THREADS / THREADS_EACH] = {NULL};
    int count = (argc - 2) * THREADS_EACH;
    CHECK(argc > 3 && count <= MOST_THREADS);
    round_trips_left = strtol(argv[1], NULL, 10);
    for (int i = 0; i < argc - 2; i++) {
        ciphers[i] = EVP_CIPHER_fetch(NULL, argv[i + 2], NULL);
        CHECK(ciphers[i] != NULL);
    }
    check_round_trip(ciphers[0], next_number++);
    /* The last to be registered runs first, and so just before the store's own. */
    CHECK(pthread_atfork(note_fork, NULL, NULL) == 0);
    for (int i = 0; i < count; i++) {
        /* So that the groups of two stalled stores do not end together. */
        if (i > THREADS_EACH && i % THREADS_EACH == 0)
            (void)sleep(1);
        CHECK(pthread_create(&threads[i], NULL,
                             i < THREADS_EACH ? use_healthy_store : use_stalled_store,
                             ciphers[i / THREADS_EACH]) == 0);
    }

    CHECK(getchar() != EOF);
    int status = 1;
    uint64_t number = next_number++;
    pid_t child = fork();
    if (child == 0) {
        alarm(30);
        check_round_trip(ciphers[0], number);
        _exit(0);
    }
    forked = true;
    CHECK(child > 0 && waitpid(child, &status, 0) == child && status == 0);
    say("forked");
    stop = true;
    for (int i = 0; i < count; i++)
        CHECK(pthread_join(threads[i], NULL) == 0);
    for (int i = 0; i < argc - 2; i++)
        EVP_CIPHER_free(ciphers[i]);
    return 0;
}
