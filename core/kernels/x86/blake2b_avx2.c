#include "word_avx2.h"

#define KERNEL ets_blake2b_avx2
#include "blake2b_rows.h"
