/*
 * Stubs for the functions that only move bytes. They check where, and move nothing: bytes keep any
 * value. bytes.c holds the real functions to these footprints.
 */
#ifndef FOOTPRINTS_H
#define FOOTPRINTS_H

#include "proof.h"

#include "base/secret.h"
#include "cipher/unit.h"

/* The harness says which memory is plain bytes. So no copy can reach a length or a pointer. */
static bool is_bytes(const void *p, size_t len);

/* It may follow each write and each comparison, and carry out a memcpy or a wipe (from NULL) in its
 * own way. */
#ifndef ON_WRITE
#define ON_WRITE(p, len) (void)0
#endif
#ifndef COMPARES
#define COMPARES(a, b, len) any_bool()
#endif
#ifndef HANDLES
#define HANDLES(to, from, len) false
#endif

static void reads(const void *p, size_t len)
{
    CHECK(len == 0 || is_bytes(p, len));
}

static void writes(void *p, size_t len)
{
    CHECK(len == 0 || is_bytes(p, len));
    ON_WRITE(p, len);
}

static void copies(void *to, const void *from, size_t len)
{
    reads(from, len);
    writes(to, len);
    CHECK(!ets_overlap(to, len, from, len));
}

/* The C library takes no NULL, even for no bytes. */
void *stub_memcpy(void *to, const void *from, size_t len)
{
    CHECK(to != NULL && from != NULL);
    if (!HANDLES(to, from, len))
        copies(to, from, len);
    return to;
}

void *stub_memset(void *to, int byte, size_t len)
{
    CHECK(to != NULL);
    writes(to, len);
    return to;
}

void stub_ets_wipe(void *p, size_t len)
{
    if (!HANDLES(p, NULL, len))
        stub_memset(p, 0, len);
}

void stub_ets_copy_secret(void *to, const void *from, size_t len)
{
    stub_memcpy(to, from, len);
}

void stub_ets_copy_short(uint8_t *to, const uint8_t *from, size_t len)
{
    CHECK(len <= 128);
    copies(to, from, len);
}

void stub_ets_xor(uint8_t *to, const uint8_t *from, size_t len)
{
    CHECK(len <= 64);
    copies(to, from, len);
}

void stub_ets_xor_byte(uint8_t *to, uint8_t byte, size_t len)
{
    CHECK(len <= 64 && len % 16 == 0);
    writes(to, len);
}

void stub_ets_mix(uint8_t *out, const uint8_t *in, const uint8_t *pad, uint8_t *plain, size_t len,
                  bool decrypt)
{
    CHECK(len <= 64);
    reads(in, len);
    reads(pad, len);
    writes(out, len);
    writes(plain, len);
}

ets_unit stub_ets_copy_units(uint8_t *to, const uint8_t *from, size_t len, uint8_t after)
{
    CHECK(len <= 128 && to != NULL);
    reads(from, len);
    copies(to, from, len & ~(size_t)15);
    return (ets_unit){nondet_u64(), nondet_u64()};
}

void stub_ets_store_unit(uint8_t *p, ets_unit unit)
{
    writes(p, 16);
}

uint64_t stub_ets_load_le64(const uint8_t *p)
{
    reads(p, 8);
    return nondet_u64();
}

void stub_ets_store_le64(uint8_t *p, uint64_t x)
{
    writes(p, 8);
}

void stub_ets_store_be64(uint8_t *p, uint64_t x)
{
    writes(p, 8);
}

/* equal.c shows that a match is of equal bytes. */
bool stub_ets_equal(const uint8_t *a, const uint8_t *b, size_t len)
{
    reads(a, len);
    reads(b, len);
    return COMPARES(a, b, len);
}

/* Wiping the stack is outside C's semantics. */
void stub_ets_stack_run(ets_stack *stack, void (*work)(void *job), void *job)
{
    stack->deepest = nondet_size();
    work(job);
}

void stub_ets_stack_note(ets_stack *stack)
{
    stack->deepest = nondet_size();
}

#endif
