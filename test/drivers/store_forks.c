/*
 * Forks again and again while threads use the tag store, another uses the same SQLite for itself,
 * and signals interrupt them all. Each child uses the store too. Prints how many tags were kept.
 * Usage: store_forks FORKS
 */
#include "store_host.h"

#include <dlfcn.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    THREADS = 4
};

static EVP_CIPHER *cipher;
static atomic_bool stop;
static atomic_ulong next_number;

static void *use_store(void *unused)
{
    while (!stop)
        check_round_trip(cipher, next_number++);
    return unused;
}

/* Most of its time is spent under SQLite's global mutexes. */
static void *use_sqlite(void *unused)
{
    void (*randomness)(int, void *) = NULL;
    void *address = dlsym(dlopen("libsqlite3.so.0", RTLD_NOW), "sqlite3_randomness");
    char bytes[256];
    CHECK(address != NULL);
    memcpy((void *)&randomness, (void *)&address, sizeof address);
    for (unsigned i = 0; !stop; i++) {
        randomness(sizeof bytes, bytes);
        if (i % 64 == 0)
            usleep(1);
    }
    return unused;
}

static void ignore(int number)
{
    (void)number;
}

int main(int argc, char **argv)
{
    pthread_t threads[THREADS + 1];
    cipher = EVP_CIPHER_fetch(NULL, "EtS-SHA256", NULL);
    CHECK(argc == 2 && cipher != NULL);
    check_round_trip(cipher, next_number++);
    CHECK(sigaction(SIGALRM, &(struct sigaction){.sa_handler = ignore}, NULL) == 0);
    CHECK(setitimer(ITIMER_REAL, &(struct itimerval){{0, 1000}, {0, 1000}}, NULL) == 0);
    for (int i = 0; i <= THREADS; i++)
        CHECK(pthread_create(&threads[i], NULL, i < THREADS ? use_store : use_sqlite, NULL) == 0);
    sigset_t alarms;
    CHECK(sigemptyset(&alarms) == 0 && sigaddset(&alarms, SIGALRM) == 0 &&
          pthread_sigmask(SIG_BLOCK, &alarms, NULL) == 0);

    for (long forks = strtol(argv[1], NULL, 10); forks > 0; forks--) {
        int status = 1;
        uint64_t number = next_number++;
        pid_t child = fork();
        if (child == 0) {
            CHECK(signal(SIGALRM, SIG_DFL) != SIG_ERR &&
                  sigprocmask(SIG_UNBLOCK, &alarms, NULL) == 0);
            alarm(30);
            check_round_trip(cipher, number);
            _exit(0);
        }
        CHECK(child > 0 && waitpid(child, &status, 0) == child && status == 0);
        CHECK(run_numbered(cipher, number, false) == 0);
    }
    stop = true;
    for (int i = 0; i <= THREADS; i++)
        CHECK(pthread_join(threads[i], NULL) == 0);
    printf("%lu\n", (unsigned long)next_number);
    EVP_CIPHER_free(cipher);
    return 0;
}
