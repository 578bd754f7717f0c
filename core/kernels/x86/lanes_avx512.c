#define WORD_BYTES 64
#include "word_avx512.h"

/* Two sets fill the 32 registers exactly: G works in place, and reads the block from memory. */
#define SETS   2
#define KERNEL ets_lanes_avx512
#include "kernels/lanes_rounds.h"

#include "kernels/lanes_body.h"
