/* Reads a fuzzer's input as choices. Past its end, every choice is 0. */
#ifndef INPUT_H
#define INPUT_H

#include "check.h"

#include <stdint.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

typedef struct {
    const uint8_t *next;
    size_t left;
} input;

/* A number below `limit`, which is at most 65536. */
static inline size_t choose(input *in, size_t limit)
{
    size_t value = 0;
    CHECK(limit > 0);
    for (size_t range = 1; range < limit && in->left > 0; range <<= 8, in->left--)
        value = value << 8 | *in->next++;
    return value % limit;
}

/* Exactly `len` bytes on the heap, so that the sanitizer sees any overrun. */
static inline uint8_t *new_bytes(size_t len, const uint8_t *content)
{
    uint8_t *bytes = malloc(len > 0 ? len : 1);
    CHECK(bytes != NULL);
    return content != NULL ? memcpy(bytes, content, len) : bytes;
}

/* The same, filled from one byte of input: lengths steer this code, and contents do not. */
static inline uint8_t *new_noise(input *in, size_t len)
{
    uint8_t *bytes = new_bytes(len, NULL);
    uint32_t x = (uint32_t)choose(in, 256);
    for (size_t i = 0; i < len; i++) {
        x = x * 1664525 + 1013904223;
        bytes[i] = (uint8_t)(x >> 24);
    }
    return bytes;
}

#endif
