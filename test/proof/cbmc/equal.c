/* Bytes that are called equal are equal. Nothing that reads them is a stub here. */
#include "proof.h"

static size_t watched; /* any byte */
static bool differs;   /* there */

#define LOOP_ets_equal_1                                                                           \
    CHANGES(i, difference)                                                                         \
    INVARIANT(i <= len && IMPLIES(differs && watched < i, difference != 0)) DECREASES(len - i)
#define LOOP_ets_equal_2 LOOP_ets_equal_1

#include "base/reveal.c"
#include "base/secret.c"

void stub_ets_stack_run(ets_stack *stack, void (*work)(void *job), void *job)
{
    work(job);
}

static void check_comparison(bool (*equal)(const uint8_t *, const uint8_t *, size_t))
{
    size_t len = nondet_size();
    const uint8_t *a = any_buffer(len);
    const uint8_t *b = any_buffer(len);
    ASSUME(watched < len);
    differs = a[watched] != b[watched];
    bool same = equal(a, b, len);
    CHECK(IMPLIES(same, !differs));
    REACH(same && len > UINT32_MAX);
}

PROOF(ets_equal__means_equal, 9)
{
    check_comparison(ets_equal);
}

PROOF(ets_equal_secret__means_equal, 9)
{
    check_comparison(ets_equal_secret);
}
