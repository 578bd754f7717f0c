/*
 * Fails each allocation of a store's life in turn, its libraries' too, each in a process of its
 * own. No forgery may pass, no kept tag be lost, and the next call must work.
 * Usage: store_faults LOCATION [fresh]    Prints how many failed, and how many of those were felt.
 */
#include "check.h"

#include <store.h>

#include <errno.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    UNFELT,
    FELT = 41,
    NO_MORE_ALLOCATIONS
};

#define REPLACES(name) __asm__(#name) __attribute__((visibility("default")))
void *real_malloc(size_t size) __asm__("__libc_malloc");
void *real_realloc(void *old, size_t size) __asm__("__libc_realloc");
void real_free(void *block) __asm__("__libc_free");
void *failing_malloc(size_t size) REPLACES(malloc);
void *failing_calloc(size_t count, size_t size) REPLACES(calloc);
void *failing_realloc(void *old, size_t size) REPLACES(realloc);
void counting_free(void *block) REPLACES(free);

static long until_failure, live;

static bool fails(void)
{
    if (--until_failure != 0)
        return false;
    errno = ENOMEM;
    return true;
}

void *failing_malloc(size_t size)
{
    void *block = fails() ? NULL : real_malloc(size);
    live += block != NULL;
    return block;
}

void *failing_calloc(size_t count, size_t size)
{
    void *block = failing_malloc(count * size);
    return block != NULL ? memset(block, 0, count * size) : NULL;
}

void *failing_realloc(void *old, size_t size)
{
    if (old == NULL)
        return failing_malloc(size);
    return fails() ? NULL : real_realloc(old, size);
}

void counting_free(void *block)
{
    live -= block != NULL;
    real_free(block);
}

static ets_store_options options = {
    .values = {[ETS_STORE_LIFETIME] = "1h", [ETS_STORE_SYNC] = "no"}};

/* Of its two tags, the first is kept and the second forged. False if any call failed. */
static bool use(long number, long nth)
{
    ets_store *store = NULL;
    ets_store_error error = {""};
    ets_store_tag tags[2] = {{{1}}, {{2}}};
    bool known[2] = {true, true};
    memcpy(tags[0].bytes + 1, &number, sizeof number);
    until_failure = nth;
    if (ets_store_acquire(&store, &options, &error) != ETS_STORE_OK)
        return false;
    bool kept = ets_store_keep(store, tags, 1, &error);
    bool answered = ets_store_check(store, tags, known, 2, &error);
    CHECK(!known[1] && (answered ? known[0] || !kept : !known[0]));
    CHECK((kept && answered) || error.text[0] != '\0');

    long left = until_failure;
    until_failure = 0;
    CHECK(kept || ets_store_keep(store, tags, 1, &error));
    CHECK(ets_store_check(store, tags, known, 1, &error) && known[0]);
    until_failure = left;
    ets_store_release(store);
    return kept && answered;
}

int main(int argc, char **argv)
{
    long felt = 0;
    CHECK(argc >= 2);
    options.values[ETS_STORE_LOCATION] = argv[1];
    /* After a failed allocation, what libpq and its libraries keep cannot be told from a leak. */
    bool uses_libpq = strncmp(argv[1], "postgres", 8) == 0;
    CHECK(use(0, 0)); /* which loads the libraries, for good */
    for (long nth = 1;; nth++) {
        int status = 0;
        CHECK(argc == 2 || unlink(argv[1]) == 0 || errno == ENOENT);
        pid_t child = fork();
        if (child == 0) {
            long before = live;
            bool ok = use(nth, nth);
            CHECK(live == before || (uses_libpq && until_failure <= 0));
            _exit(until_failure > 0 ? NO_MORE_ALLOCATIONS : ok ? UNFELT : FELT);
        }
        CHECK(child > 0 && waitpid(child, &status, 0) == child && WIFEXITED(status));
        felt += WEXITSTATUS(status) == FELT;
        if (WEXITSTATUS(status) == NO_MORE_ALLOCATIONS)
            return printf("%ld %ld\n", nth - 1, felt) < 0;
    }
}
