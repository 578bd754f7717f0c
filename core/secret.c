#include "secret.h"

/* Covers the mode's own frames when a call reached no kernel, and any red zone below a note. */
#if defined(__OPTIMIZE__)
enum {
    STACK_MARGIN = 32 * sizeof(void *)
};
#else
enum {
    STACK_MARGIN = 128 * sizeof(void *)
};
#endif

void ets_wipe(void *p, size_t len)
{
#if defined(__GNUC__)
    memset(p, 0, len);
    __asm__ volatile("" : : "r"(p) : "memory");
#else
    volatile uint8_t *bytes = p;
    for (size_t i = 0; i < len; i++)
        bytes[i] = 0;
#endif
}

bool ets_equal(const uint8_t *a, const uint8_t *b, size_t len)
{
    /* Volatile, so that the compiler cannot stop at the first difference. */
    volatile uint64_t difference = 0;
    size_t i = 0;
    for (; i + 8 <= len; i += 8)
        difference = difference | (ets_load_le64(a + i) ^ ets_load_le64(b + i));
    for (; i < len; i++)
        difference = difference | (uint8_t)(a[i] ^ b[i]);
    uint64_t bits = difference;
    difference = 0;
    return ets_reveal((((bits | (0 - bits)) >> 63) ^ 1) != 0);
}

#if defined(__GNUC__)

ETS_NOINLINE void ets_stack_note(ets_stack *stack)
{
    uintptr_t here = (uintptr_t)__builtin_frame_address(0);
    if (here < stack->deepest)
        stack->deepest = here;
}

ETS_NOINLINE void ets_stack_wipe(uintptr_t deepest)
{
    uintptr_t here = (uintptr_t)__builtin_frame_address(0);
    size_t len = STACK_MARGIN + (deepest < here ? here - deepest : 0);
    ets_wipe(__builtin_alloca(len), len);
}

#else

/* Standard C cannot measure a frame, so wipe more than the portable kernels use. */
void ets_stack_note(ets_stack *stack)
{
    (void)stack;
}

void ets_stack_wipe(uintptr_t deepest)
{
    uint8_t frames[STACK_MARGIN + 2048];
    (void)deepest;
    ets_wipe(frames, sizeof frames);
}

#endif
