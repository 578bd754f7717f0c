/*
 * Marks the key and plaintext as uninitialised, so that Valgrind or MemorySanitizer reports any
 * branch or address that depends on them. Usage: taint KERNELS
 */
#include "object_workload.h"

#if defined(__has_feature)
#if __has_feature(memory_sanitizer)
#define WITH_MSAN
#endif
#endif

#ifdef WITH_MSAN
#include <sanitizer/msan_interface.h>
#define mark_secret __msan_poison
#define mark_public __msan_unpoison

static bool is_secret(const uint8_t *byte)
{
    return __msan_test_shadow(byte, 1) == 0;
}
#else
#include "evp_workload.h"

#include <valgrind/memcheck.h>
#define mark_secret (void)VALGRIND_MAKE_MEM_UNDEFINED
#define mark_public (void)VALGRIND_MAKE_MEM_DEFINED

static bool is_secret(const uint8_t *byte)
{
    uint8_t bits = 0;
    return VALGRIND_GET_VBITS(byte, &bits, 1) == 1 && bits != 0;
}
#endif

/* The linker sends calls of ets_reveal here. */
bool reveal(bool verdict) __asm__("__wrap_ets_reveal");

bool reveal(bool verdict)
{
    volatile bool copy = verdict;
    mark_public((void *)&copy, sizeof copy);
    return copy;
}

static work w;
static object_work objects;

static void mark_secrets(void)
{
    mark_secret(w.key, sizeof w.key);
    mark_secret(w.plain, sizeof w.plain);
}

int main(int argc, char **argv)
{
    CHECK(argc == 2);
    force_kernels(argv[1]);
    fill_secrets(&w, 2);
    for (int cipher = FIRST_CIPHER; cipher <= LAST_CIPHER; cipher++) {
        /* A tool that lost the mark inside a kernel, or is not running, would report nothing. */
        mark_public(&w, sizeof w);
        mark_secret(w.key, sizeof w.key);
        CHECK(run_message(&w, cipher, (shape){0, 3000, 0}, ETS_ENCRYPT, do_nothing) == ETS_OK);
        CHECK(is_secret(&w.sealed[2999]) && is_secret(w.tag));

        mark_secrets();
        run_workload(&w, cipher, 3, mark_secrets);
        if (cipher <= ETS_BLAKE2B_X16)
            run_object_workload(&w, &objects, cipher, mark_secrets, do_nothing);
    }
#ifndef WITH_MSAN /* which would need a libcrypto built with it */
    CHECK(setenv("ETS_KERNELS", argv[1], 1) == 0 && load_linked_provider() != NULL);
    for (size_t i = 0; i < ETS_ROW_COUNT; i++)
        run_evp_workload(&w, &ets_rows[i], mark_secrets, do_nothing);
#endif
    return 0;
}
