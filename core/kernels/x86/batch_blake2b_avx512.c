#define WORD_BYTES 64
#include "word_avx512.h"

#include "kernels/blake2b_words.h"

#define compress compress_words
#define KERNEL   ets_batch_blake2b_avx512
#include "batch_body.h"
