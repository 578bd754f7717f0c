/* An allocator for libcrypto that counts, and fails on request. */
#ifndef COUNTING_HEAP_H
#define COUNTING_HEAP_H

#include "host.h"

static struct {
    long calls;
    long fail_at;        /* the call that fails, or 0 */
    bool own_only;       /* only the provider's calls count */
    bool failed;         /* it has, and printed the source file that made it */
    long live, own_live; /* blocks; "own" are those that the provider's code asked for */
    size_t own_bytes;    /* ever asked for */
} heap;

static inline bool is_own(const char *file)
{
    return file != NULL && strncmp(file, "provider/", 9) == 0;
}

static inline void *counting_realloc(void *old, size_t size, const char *file, int line)
{
    (void)line;
    if ((!heap.own_only || is_own(file)) && ++heap.calls == heap.fail_at) {
        heap.failed = true;
        printf("%s ", file != NULL && *file != '\0' ? file : "unnamed");
        return NULL;
    }
    char *block = realloc(old != NULL ? (char *)old - 16 : NULL, size + 16);
    CHECK(block != NULL);
    if (old == NULL) {
        *block = (char)is_own(file);
        heap.live++;
        heap.own_live += *block;
    }
    heap.own_bytes += *block ? size : 0;
    return block + 16;
}

static inline void *counting_malloc(size_t size, const char *file, int line)
{
    return counting_realloc(NULL, size, file, line);
}

static inline void counting_free(void *block, const char *file, int line)
{
    (void)file;
    (void)line;
    if (block != NULL) {
        heap.live--;
        heap.own_live -= *((char *)block - 16);
        free((char *)block - 16);
    }
}

static inline void use_counting_heap(void)
{
    CHECK(CRYPTO_set_mem_functions(counting_malloc, counting_realloc, counting_free));
}

#endif
