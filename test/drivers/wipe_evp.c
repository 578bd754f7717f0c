/* Looks for residue of EVP calls on the stack, and in live and freed heap. Usage: KERNELS */
#include "evp_workload.h"
#include "residue.h"

/* A heap that never reuses memory, so whatever was freed stays to be seen. */
static _Alignas(16) uint8_t heap[4 << 20];
static size_t heap_used;

static void *heap_malloc(size_t size, const char *file, int line)
{
    (void)file;
    (void)line;
    uint8_t *header = heap + heap_used;
    heap_used += 16 + (size + 15) / 16 * 16;
    CHECK(heap_used <= sizeof heap);
    memcpy(header, &size, sizeof size);
    return header + 16;
}

static void *heap_realloc(void *old, size_t size, const char *file, int line)
{
    void *block = heap_malloc(size, file, line);
    if (old != NULL) {
        size_t old_size = 0;
        memcpy(&old_size, (uint8_t *)old - 16, sizeof old_size);
        memcpy(block, old, old_size < size ? old_size : size);
    }
    return block;
}

static void heap_free(void *block, const char *file, int line)
{
    (void)block;
    (void)file;
    (void)line;
}

static const ets_row *row;
static int finals;

/* After final, a context keeps its tag, and the key for the next message unless that is one-time.
 */
static void after_final(void)
{
    size_t kept_input = row->kind == ETS_KIND_FILE ? 32 : 16; /* the stream's end, or the tag */
    size_t tag_len = finals++ == 0 ? ets_chain_len(row) : kept_input;
    snapshot("context", heap, heap_used, tag_len + (row->kind == ETS_KIND_ONETIME ? 0 : 32));
}

static void body(void)
{
    run_evp_workload(&w, row, snapshot_stack, after_final);
    snapshot("freed heap", heap, heap_used, 0);
}

int main(int argc, char **argv)
{
    CHECK(argc == 2 && CRYPTO_set_mem_functions(heap_malloc, heap_realloc, heap_free));
    force_kernels(argv[1]);
    CHECK(setenv("ETS_KERNELS", argv[1], 1) == 0 && load_linked_provider() != NULL);
    for (row = ets_rows; row < ets_rows + ETS_ROW_COUNT; row++) {
        /* Beforehand, as libcrypto's caches and error state may hold a thread ID or a random seed.
         */
        bool ok = false;
        EVP_CIPHER_CTX_free(run_evp_message(&w, row, false, &ok, do_nothing));
        check_residue(row->name, body);
    }
    return 0;
}
