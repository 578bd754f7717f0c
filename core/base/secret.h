/* Handling secrets: wiping memory and stack, and comparing in constant time. */
#ifndef ETS_SECRET_H
#define ETS_SECRET_H

#include "bytes.h"

/* A memset to zero that the compiler cannot drop. */
void ets_wipe(void *p, size_t len);

/* A memcpy for use outside ets_stack_run(). Inlined, a short one may pass through the stack. */
void ets_copy_secret(void *to, const void *from, size_t len);

/* Takes the same time and touches the same addresses whatever the bytes are. */
bool ets_equal(const uint8_t *a, const uint8_t *b, size_t len);

/* The same, for use outside ets_stack_run(). */
bool ets_equal_secret(const uint8_t *a, const uint8_t *b, size_t len);

/*
 * The one place where something computed from secrets becomes public: whether a tag matched. It has
 * a file of its own so that the constant-time checks can wrap it when they link the shipped code.
 */
bool ets_reveal(bool verdict);

/*
 * Compilers spill secrets to stack slots that C cannot name, and how many depends on the compiler
 * and its flags. So all secret work runs through ets_stack_run(), each kernel notes how deep its
 * frame reaches, and the stack is then wiped down to the deepest note. It is taken to grow
 * downwards.
 */
typedef struct {
    uintptr_t deepest;
} ets_stack;

/* Calls work(job), and wipes the stack that it used. */
void ets_stack_run(ets_stack *stack, void (*work)(void *job), void *job);

/* Notes how deep the caller's frame reaches. Call it first, so that it is no tail call. */
void ets_stack_note(ets_stack *stack);

#endif
