#define KERNEL ets_sha512_avx2
#include "sha512_mixed.h"
