#define WORD_BYTES 32
#include "word_avx512.h"

#define KERNEL ets_blake2b_avx512
#include "blake2b_rows.h"
