/* For AMD Zen 5 and later. AVX-512VL gives the schedule its rotations. */
#define WIDE_CORE
#define KERNEL ets_sha512_avx512vl
#include "sha512_mixed.h"
