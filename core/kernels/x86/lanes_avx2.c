#include "word_avx2.h"

#define SETS   1
#define KERNEL ets_lanes_avx2
#include "kernels/lanes_body.h"
