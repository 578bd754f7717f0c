#include "word_avx2.h"

#include "kernels/blake2b_words.h"

#define compress compress_words
#define KERNEL   ets_batch_blake2b_avx2
#include "batch_body.h"
