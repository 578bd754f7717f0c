#include "cpu.h"

#if defined(ETS_KERNELS_X86_64)

#include <cpuid.h>
#include <stdbool.h>

static bool has(unsigned bits, unsigned wanted)
{
    return (bits & wanted) == wanted;
}

/* Which registers the operating system saves when it switches tasks. */
static unsigned saved_registers(void)
{
    unsigned low = 0;
    unsigned high = 0;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}

/* AMD's family 1Ah (Zen 5) and later. */
static bool slow_vectors(unsigned signature)
{
    unsigned vendor = 0;
    __get_cpuid_max(0, &vendor);
    return vendor == signature_AMD_ebx && (signature >> 8 & 0xf) + (signature >> 20 & 0xff) >= 0x1a;
}

unsigned ets_cpu_detect(void)
{
    enum {
        SAVES_YMM = 0x06,
        SAVES_ZMM = 0xe6
    };
    unsigned found = ETS_CPU_PORTABLE;
    unsigned signature = 0;
    unsigned basic = 0;
    unsigned extended = 0;
    unsigned unused[3];

    if (!__get_cpuid(1, &signature, &unused[1], &basic, &unused[2]) ||
        !__get_cpuid_count(7, 0, &unused[0], &extended, &unused[1], &unused[2]))
        return found;
    if (has(basic, bit_SSSE3 | bit_SSE4_1) && has(extended, bit_SHA))
        found |= ETS_CPU_SHANI | ETS_CPU_SHANI_SSE;
    unsigned saved = has(basic, bit_OSXSAVE | bit_AVX) ? saved_registers() : 0;
    if (!has(saved, SAVES_YMM))
        return found | ETS_CPU_NO_AVX;
    if (!has(extended, bit_AVX2 | bit_BMI | bit_BMI2))
        return found;
    found |= ETS_CPU_AVX2;
    if (has(saved, SAVES_ZMM) && has(extended, bit_AVX512F | bit_AVX512VL | bit_AVX512BW))
        found |= ETS_CPU_AVX512 | ETS_CPU_AVX512VL;
    if (slow_vectors(signature))
        found |= ETS_CPU_SLOW_VECTORS;
    return found;
}

#elif defined(ETS_KERNELS_AARCH64)

#if defined(__linux__)
#include <sys/auxv.h>
#endif

unsigned ets_cpu_detect(void)
{
    unsigned found = ETS_CPU_PORTABLE | ETS_CPU_NEON;
#if defined(__linux__)
    unsigned long capabilities = getauxval(AT_HWCAP);
    if (capabilities & HWCAP_SHA2)
        found |= ETS_CPU_ARMV8_SHA256;
    if ((capabilities & HWCAP_SHA512) && (capabilities & HWCAP_SHA3))
        found |= ETS_CPU_ARMV8_SHA512;
#else
    /* Elsewhere, only what the whole build was compiled to assume. */
#if defined(__ARM_FEATURE_SHA2)
    found |= ETS_CPU_ARMV8_SHA256;
#endif
#if defined(__ARM_FEATURE_SHA512) && defined(__ARM_FEATURE_SHA3)
    found |= ETS_CPU_ARMV8_SHA512;
#endif
#endif
    return found;
}

#else

unsigned ets_cpu_detect(void)
{
    return ETS_CPU_PORTABLE;
}

#endif
