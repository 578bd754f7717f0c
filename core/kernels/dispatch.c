/* Picks kernels at run time. The tables are constant; the only mutable state is two bit masks. */
#include "base/cpu.h"
#include "ets.h"
#include "kernel.h"

#include <stdatomic.h>

typedef struct {
    const void *kernel;
    unsigned needs; /* any of these */
    unsigned
        unless; /* passed over on such a CPU; for slow vectors, unless it is selected by name */
} candidate;

/* Fastest first. Each list ends with the portable kernel, which is always allowed. */
static const candidate sha256[] = {
#if defined(ETS_KERNELS_X86_64)
    {&ets_sha256_shani_avx, ETS_CPU_SHANI, ETS_CPU_NO_AVX},
    {&ets_sha256_shani, ETS_CPU_SHANI | ETS_CPU_SHANI_SSE, 0},
#elif defined(ETS_KERNELS_AARCH64)
    {&ets_sha256_armv8, ETS_CPU_ARMV8_SHA256, 0},
#endif
    {&ets_sha256_portable, ETS_CPU_PORTABLE, 0},
};

static const candidate sha512[] = {
#if defined(ETS_KERNELS_X86_64)
    {&ets_sha512_avx512, ETS_CPU_AVX512, ETS_CPU_SLOW_VECTORS},
    {&ets_sha512_avx512vl, ETS_CPU_AVX512VL, 0},
    {&ets_sha512_avx2, ETS_CPU_AVX2, 0},
#elif defined(ETS_KERNELS_AARCH64)
    {&ets_sha512_armv8, ETS_CPU_ARMV8_SHA512, 0},
#endif
    {&ets_sha512_portable, ETS_CPU_PORTABLE, 0},
};

static const candidate blake2b[] = {
#if defined(ETS_KERNELS_X86_64)
    {&ets_blake2b_avx512, ETS_CPU_AVX512, ETS_CPU_SLOW_VECTORS},
    {&ets_blake2b_avx2, ETS_CPU_AVX2, ETS_CPU_SLOW_VECTORS},
#endif
    {&ets_blake2b_portable, ETS_CPU_PORTABLE, 0},
};

static const candidate lanes[] = {
#if defined(ETS_KERNELS_X86_64)
    {&ets_lanes_avx512, ETS_CPU_AVX512, 0},
    {&ets_lanes_avx2, ETS_CPU_AVX2, 0},
#elif defined(ETS_KERNELS_AARCH64)
    {&ets_lanes_neon, ETS_CPU_NEON, 0},
#endif
    {&ets_lanes_portable, ETS_CPU_PORTABLE, 0},
};

static const candidate *const candidates[] = {
    [ETS_FN_SHA256] = sha256,
    [ETS_FN_SHA512] = sha512,
    [ETS_FN_BLAKE2B] = blake2b,
    [ETS_FN_LANES] = lanes,
};

#if defined(ETS_KERNELS_X86_64)
/* Best first. `least` messages make a kernel faster than the rows after it, and than a serial one.
 */
static const struct {
    ets_function function;
    size_t least;
    candidate row;
} batches[] = {
    {ETS_FN_SHA256, 10, {&ets_batch_sha256_avx512, ETS_CPU_AVX512, 0}},
    {ETS_FN_SHA256, 2, {&ets_batch_sha256_shani, ETS_CPU_SHANI, ETS_CPU_NO_AVX}},
    {ETS_FN_SHA256, 3, {&ets_batch_sha256_avx2, ETS_CPU_AVX2, ETS_CPU_SHANI}},
    {ETS_FN_SHA512, 3, {&ets_batch_sha512_avx512, ETS_CPU_AVX512, 0}},
    {ETS_FN_SHA512, 3, {&ets_batch_sha512_avx2, ETS_CPU_AVX2, 0}},
    {ETS_FN_BLAKE2B, 3, {&ets_batch_blake2b_avx512, ETS_CPU_AVX512, 0}},
    {ETS_FN_BLAKE2B, 3, {&ets_batch_blake2b_avx2, ETS_CPU_AVX2, 0}},
};
#endif

static const struct {
    unsigned bit;
    const char *name;
} kernel_names[] = {
    {ETS_CPU_PORTABLE, "portable"},
    {ETS_CPU_SHANI, "shani"},
    {ETS_CPU_SHANI_SSE, "shani-sse"},
    {ETS_CPU_AVX2, "avx2"},
    {ETS_CPU_AVX512, "avx512"},
    {ETS_CPU_AVX512VL, "avx512vl"},
    {ETS_CPU_NEON, "neon"},
    {ETS_CPU_ARMV8_SHA256, "armv8-sha256"},
    {ETS_CPU_ARMV8_SHA512, "armv8-sha512"},
};

static atomic_uint forbidden;

static unsigned supported(void)
{
#if defined(ETS_KERNELS_X86_64) || defined(ETS_KERNELS_AARCH64)
    /* Zero until first needed. Threads that race to fill it store the same value. */
    static atomic_uint detected;
    unsigned bits = atomic_load_explicit(&detected, memory_order_relaxed);
    if (bits == 0) {
        bits = ets_cpu_detect();
        atomic_store_explicit(&detected, bits, memory_order_relaxed);
    }
    return bits;
#else
    return ets_cpu_detect();
#endif
}

static unsigned usable(void)
{
    return supported() & ~atomic_load_explicit(&forbidden, memory_order_relaxed);
}

static bool suits(const candidate *row, unsigned allowed)
{
    return (row->needs & allowed) != 0 && (row->unless & allowed) == 0;
}

static const candidate *pick(ets_function function)
{
    unsigned allowed = usable();
    const candidate *row = candidates[function];
    while (!suits(row, allowed))
        row++;
    return row;
}

const ets_serial_kernel *ets_pick_serial(ets_function function)
{
    return pick(function)->kernel;
}

const ets_lanes_kernel *ets_pick_lanes(void)
{
    return pick(ETS_FN_LANES)->kernel;
}

#if defined(ETS_KERNELS_X86_64)
const ets_batch_kernel *ets_pick_batch(ets_function function, size_t count)
{
    unsigned allowed = usable();
    for (size_t i = 0; i < ETS_COUNT(batches); i++)
        if (batches[i].function == function && count >= batches[i].least &&
            suits(&batches[i].row, allowed))
            return batches[i].row.kernel;
    return NULL;
}
#endif

const char *ets_picked_name(ets_function function)
{
    unsigned bits = pick(function)->needs & usable();
    size_t i = 0;
    /* Another thread may have just changed the selection. */
    while (i + 1 < ETS_COUNT(kernel_names) && (kernel_names[i].bit & bits) == 0)
        i++;
    return kernel_names[i].name;
}

/* Reads one name and the comma after it. Returns its bit, or 0. */
static unsigned take_name(const char **list)
{
    for (size_t i = 0; i < ETS_COUNT(kernel_names); i++) {
        const char *name = kernel_names[i].name;
        const char *text = *list;
        while (*name != '\0' && *name == *text) {
            name++;
            text++;
        }
        if (*name == '\0' && (*text == '\0' || *text == ',')) {
            *list = *text == ',' ? text + 1 : text;
            return kernel_names[i].bit;
        }
    }
    return 0;
}

ets_status ets_select_kernels(const char *names)
{
    unsigned others = 0;
    if (names != NULL && *names != '\0') {
        others = ~(unsigned)(ETS_CPU_PORTABLE | ETS_CPU_NO_AVX);
        while (*names != '\0') {
            unsigned bit = take_name(&names);
            if (bit == 0)
                return ETS_ERR_KERNEL_NAME;
            if ((bit & supported()) == 0)
                return ETS_ERR_KERNEL_CPU;
            others &= ~bit;
        }
    }
    atomic_store_explicit(&forbidden, others, memory_order_relaxed);
    return ETS_OK;
}
