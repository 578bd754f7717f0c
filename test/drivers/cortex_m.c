/*
 * libets on a Cortex-M with no C library, under qemu-user. For each cipher it writes a tag, and as
 * a 32-bit number how much stack the one-shot encryption used.
 */
#include "base/bytes.h"
#include "ets.h"

enum {
    SYSCALL_EXIT = 1,
    SYSCALL_WRITE = 4,
    PAINTED = 8192,
    PAINT = 0xc3
};

void *memcpy(void *restrict to, const void *restrict from, size_t len)
{
    for (size_t i = 0; i < len; i++)
        ((volatile uint8_t *)to)[i] = ((const uint8_t *)from)[i];
    return to;
}

void *memset(void *to, int byte, size_t len)
{
    for (size_t i = 0; i < len; i++)
        ((volatile uint8_t *)to)[i] = (uint8_t)byte;
    return to;
}

static void linux_call(uintptr_t number, uintptr_t a, const void *b, size_t c)
{
    register uintptr_t r0 __asm__("r0") = a;
    register const void *r1 __asm__("r1") = b;
    register size_t r2 __asm__("r2") = c;
    register uintptr_t r7 __asm__("r7") = number;
    __asm__ volatile("svc 0" : "+r"(r0) : "r"(r1), "r"(r2), "r"(r7) : "memory");
}

void start(void);

void start(void)
{
    static const uint8_t zeros[1500];
    static uint8_t out[sizeof zeros];
    static uint8_t tag[16];
    for (ets_cipher cipher = ETS_SHA256; cipher <= ETS_BLAKE2B_ONETIME; cipher++) {
        volatile uint8_t *top = NULL;
        __asm__ volatile("mov %0, sp" : "=r"(top));
        for (size_t i = 1; i <= PAINTED; i++)
            *(top - i) = PAINT;
        if (ets_encrypt(cipher, out, zeros, sizeof zeros, tag, sizeof tag, zeros, 32, zeros,
                        cipher < ETS_SHA256_ONETIME ? 12 : 0, zeros, 300) != ETS_OK)
            linux_call(SYSCALL_EXIT, 1, NULL, 0);
        uint32_t used = PAINTED;
        while (*(top - used) == PAINT)
            used--;
        linux_call(SYSCALL_WRITE, 1, tag, sizeof tag);
        linux_call(SYSCALL_WRITE, 1, &used, sizeof used);
    }
    linux_call(SYSCALL_EXIT, 0, NULL, 0);
}
