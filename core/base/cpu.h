/* What the CPU and the operating system can run. */
#ifndef ETS_CPU_H
#define ETS_CPU_H

/* One bit per kernel name. Each stands for every extension that those kernels are compiled with. */
enum {
    ETS_CPU_PORTABLE = 1 << 0,
    ETS_CPU_SHANI = 1 << 1,
    ETS_CPU_AVX2 = 1 << 2,
    ETS_CPU_AVX512 = 1 << 3,
    ETS_CPU_NEON = 1 << 4,
    ETS_CPU_ARMV8_SHA256 = 1 << 5,
    ETS_CPU_ARMV8_SHA512 = 1 << 6,
    ETS_CPU_SHANI_SSE = 1 << 7,
    ETS_CPU_AVX512VL = 1 << 8,
    /* Not a kernel: a vector add takes two cycles here, so one chain is faster in scalar code. */
    ETS_CPU_SLOW_VECTORS = 1 << 9,
    /* Nor this: an x86-64 CPU without AVX. */
    ETS_CPU_NO_AVX = 1 << 10
};

/* Asks afresh, which is slow. Always includes ETS_CPU_PORTABLE. */
unsigned ets_cpu_detect(void);

#endif
