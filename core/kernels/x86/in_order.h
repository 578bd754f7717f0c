/* For kernels whose speed depends on the order of their instructions. It needs a `word`. */
#ifndef ETS_IN_ORDER_H
#define ETS_IN_ORDER_H

/* MemorySanitizer would take the empty asm below for a use of the secrets. */
#if defined(__has_feature)
#if __has_feature(memory_sanitizer)
#define ANY_ORDER
#endif
#endif

/* Sets a register, and keeps the compiler from moving that past another such call. */
ETS_INLINE void put(word *x, word value)
{
#ifndef ANY_ORDER
    __asm__ volatile("" : "+v"(value));
#endif
    *x = value;
}

#endif
