#include "secret.h"

#if defined(__OPTIMIZE__)
#define FRAME_WORDS 8
#else
#define FRAME_WORDS 32
#endif

enum {
    /* More than the wiping function's own frame, which has holes that it cannot wipe. */
    STACK_GAP = FRAME_WORDS * sizeof(void *),
    /* Covers leaf functions below a note, such as memcpy, and their red zone. */
    STACK_MARGIN = 4 * STACK_GAP
};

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

static ETS_NOINLINE void run_below_gap(void (*work)(void *job), void *job)
{
    uint8_t gap[STACK_GAP];
    work(job);
    ets_wipe(gap, sizeof gap);
}

#if defined(__GNUC__)

ETS_NOINLINE void ets_stack_note(ets_stack *stack)
{
    uintptr_t here = (uintptr_t)__builtin_frame_address(0);
    if (here < stack->deepest)
        stack->deepest = here;
}

/* Callers push scratch registers to align the stack, so those are cleared too where possible. */
#if defined(__x86_64__) && defined(__has_attribute)
#if __has_attribute(zero_call_used_regs)
__attribute__((zero_call_used_regs("all-gpr")))
#endif
#endif
static ETS_NOINLINE void
wipe_stack(uintptr_t deepest)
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

static void wipe_stack(uintptr_t deepest)
{
    uint8_t frames[STACK_MARGIN + 2048];
    (void)deepest;
    ets_wipe(frames, sizeof frames);
}

#endif

void ets_stack_run(ets_stack *stack, void (*work)(void *job), void *job)
{
    stack->deepest = UINTPTR_MAX;
    run_below_gap(work, job);
    wipe_stack(stack->deepest);
}
