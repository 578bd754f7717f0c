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
#if ETS_GNU_C
    memset(p, 0, len);
    __asm__ volatile("" : : "r"(p) : "memory");
#else
    static void *(*const volatile set)(void *, int, size_t) = memset;
    set(p, 0, len);
#endif
}

void ets_copy_secret(void *to, const void *from, size_t len)
{
    memcpy(to, from, len);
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

#if ETS_GNU_C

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

#define OWN_FRAME(function) function

#else

/* Standard C cannot measure a frame, so wipe more than the portable kernels use at any -O. */
void ets_stack_note(ets_stack *stack)
{
    (void)stack;
}

static void wipe_stack(uintptr_t deepest)
{
    uint8_t frames[STACK_MARGIN + 4096];
    (void)deepest;
    ets_wipe(frames, sizeof frames);
}

/* Inlined, these would wipe the caller's frame. Calls through a volatile pointer cannot be. */
static void (*const volatile run_below_gap_apart)(void (*)(void *), void *) = run_below_gap;
static void (*const volatile wipe_stack_apart)(uintptr_t) = wipe_stack;
#define OWN_FRAME(function) function##_apart

#endif

void ets_stack_run(ets_stack *stack, void (*work)(void *job), void *job)
{
    stack->deepest = UINTPTR_MAX;
    OWN_FRAME(run_below_gap)(work, job);
    OWN_FRAME(wipe_stack)(stack->deepest);
}

typedef struct {
    const uint8_t *a, *b;
    size_t len;
    bool same;
} comparison;

static void compare(void *job)
{
    comparison *c = job;
    c->same = ets_equal(c->a, c->b, c->len);
}

bool ets_equal_secret(const uint8_t *a, const uint8_t *b, size_t len)
{
    ets_stack stack;
    comparison c = {a, b, len, false};
    ets_stack_run(&stack, compare, &c);
    return c.same;
}
