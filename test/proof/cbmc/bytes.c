/* The functions that move bytes stay inside the footprints that footprints.h gives them. */
#include "proof.h"

#define LOOP_ets_equal_1 CHANGES(i, difference) INVARIANT(i <= len) DECREASES(len - i)
#define LOOP_ets_equal_2 LOOP_ets_equal_1

#include "base/reveal.c"
#include "base/secret.c"
#include "cipher/unit.h"

/* Here memcpy and memset are the only stubs. */
void *stub_memcpy(void *to, const void *from, size_t len)
{
    CHECK(__CPROVER_w_ok(to, len) && __CPROVER_r_ok(from, len));
    CHECK(!ets_overlap(to, len, from, len));
    return to;
}

void *stub_memset(void *to, int byte, size_t len)
{
    CHECK(__CPROVER_w_ok(to, len));
    return to;
}

PROOF(ets_copy_short, 10)
{
    size_t len = any_up_to(128);
    ets_copy_short(any_data(len), any_data(len), len);
    REACH(len == 127);
}

PROOF(ets_xor, 65)
{
    size_t len = any_up_to(64);
    ets_xor(any_data(len), any_data(len), len);
    REACH(len == 64);
}

PROOF(ets_xor_byte, 5)
{
    size_t len = 16 * any_up_to(4);
    ets_xor_byte(any_data(len), (uint8_t)nondet_unsigned(), len);
    REACH(len == 64);
}

void stub_ets_mix_step(uint8_t *out, const uint8_t *in, const uint8_t *pad, uint8_t *plain,
                       size_t len, bool decrypt)
{
    CHECK(len <= 16 && in_buffer(out, len) && in_buffer(in, len));
    CHECK(in_buffer(pad, len) && in_buffer(plain, len));
}

PROOF(ets_mix_step, 17)
{
    size_t len = any_up_to(16);
    uint8_t *in = any_buffer(len);
    ets_mix_step(any_bool() ? in : any_buffer(len), in, any_buffer(len), any_buffer(len), len,
                 any_bool());
    REACH(len == 16);
}

PROOF(ets_mix, 5)
{
    size_t len = any_up_to(64);
    ets_mix(any_data(len), any_data(len), any_data(len), any_data(len), len, any_bool());
    REACH(len == 63);
}

PROOF(ets_copy_units, 10)
{
    size_t len = any_up_to(128);
    ets_copy_units(any_buffer(len & ~(size_t)15), any_data(len), len, (uint8_t)nondet_unsigned());
    REACH(len == 127);
}

PROOF(ets_store_unit, 1)
{
    ets_store_unit(any_buffer(16), (ets_unit){nondet_u64(), nondet_u64()});
    REACH(true);
}

PROOF(ets_load_le64, 1)
{
    ets_load_le64(any_buffer(8));
    REACH(true);
}

PROOF(ets_store_le64, 1)
{
    ets_store_le64(any_buffer(8), nondet_u64());
    REACH(true);
}

PROOF(ets_store_be64, 1)
{
    ets_store_be64(any_buffer(8), nondet_u64());
    REACH(true);
}

PROOF(ets_wipe, 1)
{
    size_t len = nondet_size();
    ets_wipe(any_buffer(len), len);
    REACH(len > UINT32_MAX);
}

PROOF(ets_copy_secret, 1)
{
    size_t len = nondet_size();
    ets_copy_secret(any_buffer(len), any_buffer(len), len);
    REACH(len > UINT32_MAX);
}

PROOF(ets_equal, 1)
{
    size_t len = nondet_size();
    ets_equal(any_data(len), any_data(len), len);
    REACH(len > UINT32_MAX);
}

void stub_ets_stack_run(ets_stack *stack, void (*work)(void *job), void *job)
{
    work(job);
}

PROOF(ets_equal_secret, 1)
{
    size_t len = nondet_size();
    ets_equal_secret(any_data(len), any_data(len), len);
    REACH(len > UINT32_MAX);
}
