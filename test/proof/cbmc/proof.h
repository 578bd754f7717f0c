/*
 * The conventions of these harnesses, which test/support/cbmc.py carries out.
 *
 *   PROOF(f, n)         calls f with any arguments that it may be given. CBMC shows that no run has
 *                       undefined behaviour or fails a CHECK, and that a loop without a contract
 *                       ends within n rounds. PROOF(f__more, n) is another proof of f.
 *   PROOF_FOR(f, n, first, last)  is one such proof for each CASE from first to last.
 *   stub_f              stands in for f, except in the proofs of f. It CHECKs what those ASSUME,
 *                       and ASSUMEs what those CHECK.
 *   LOOP_f_n            is the contract of f's nth loop, which CBMC proves by induction. It is the
 *                       only thing added to the shipped source.
 *   REACH(condition)    must be possible, so the assumptions have not ruled everything out.
 *
 * A variable holds any value until it is given one, a static one too.
 */
#ifndef PROOF_H
#define PROOF_H

#include "base/bytes.h"

#ifndef CBMC
#include "for_linters.h"
#endif

#define PROOF(name, rounds)                  void prove_##name(void)
#define PROOF_FOR(name, rounds, first, last) void prove_##name(void)

#define ASSUME(condition) __CPROVER_assume(condition)
#define CHECK(condition)  __CPROVER_assert(condition, #condition)
#ifdef WITHOUT_REACH
#define REACH(condition) (void)(condition)
#else
#define REACH(condition) __CPROVER_assert(!(condition), "reach: " #condition)
#endif

#define CHANGES(...)    __CPROVER_assigns(__VA_ARGS__)
#define INVARIANT(...)  __CPROVER_loop_invariant(__VA_ARGS__)
#define DECREASES(...)  __CPROVER_decreases(__VA_ARGS__)
#define AT_ENTRY(value) __CPROVER_loop_entry(value)

#define IMPLIES(a, b) (!(a) || (b))

size_t nondet_size(void);
uint64_t nondet_u64(void);
unsigned nondet_unsigned(void);

static bool any_bool(void)
{
    return nondet_unsigned() == 0;
}

static size_t any_up_to(size_t most)
{
    size_t n = nondet_size();
    ASSUME(n <= most);
    return n;
}

/* CBMC keeps an object's number in a pointer's top bits, so objects are smaller than this. */
#define OBJECT_LIMIT ((size_t)1 << 52)

#define OFFSET(p) ((size_t)__CPROVER_POINTER_OFFSET(p))

/* Whether the `len` bytes at `p` are among the `room` bytes at `start`. */
#define WITHIN(p, len, start, room)                                                                \
    (__CPROVER_same_object(p, start) & (OFFSET(p) - OFFSET(start) <= (room)) &                     \
     ((len) <= (room) - (OFFSET(p) - OFFSET(start))))
#define IN_ARRAY(p, len, array) WITHIN(p, len, array, sizeof(array))

#ifdef BUFFERS_ARE_TOKENS

/* For code that only passes buffers on: a pointer that is good for one length, and for no other. */
static uint8_t *any_buffer(size_t len)
{
    ASSUME(len < OBJECT_LIMIT);
    return (uint8_t *)(OBJECT_LIMIT | len);
}

static bool in_buffer(const void *p, size_t len)
{
    return (len < OBJECT_LIMIT) & (p == (uint8_t *)(OBJECT_LIMIT | len));
}

#else

/* Each of the caller's buffers is an object of exactly the promised size. */
static uint8_t *any_buffer(size_t len)
{
    ASSUME(len < OBJECT_LIMIT);
    return __CPROVER_allocate(len, 0);
}

static bool in_buffer(const void *p, size_t len)
{
    size_t size = __CPROVER_OBJECT_SIZE(p);
    return __CPROVER_DYNAMIC_OBJECT(p) & (OFFSET(p) <= size) & (len <= size - OFFSET(p));
}

#endif

static bool is_buffer(const void *p, size_t len)
{
    return (len == 0) | in_buffer(p, len);
}

/* Whether the `len` bytes at `p` are the last of the buffer that `start` points into. */
#define IS_END_OF(p, len, start)                                                                   \
    (__CPROVER_same_object(p, start) && OFFSET(p) <= __CPROVER_OBJECT_SIZE(start) &&               \
     (len) == __CPROVER_OBJECT_SIZE(start) - OFFSET(p))

/* A pointer may be NULL when its length is 0. */
static uint8_t *any_data(size_t len)
{
    return len == 0 && any_bool() ? NULL : any_buffer(len);
}

/* What a public call must put up with. */
static uint8_t *any_buffer_or_null(size_t len)
{
    return any_bool() ? NULL : any_buffer(len);
}

#endif
