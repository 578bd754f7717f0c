#define WORD_BYTES 64
#define SCALAR     uint32_t
#include "kernels/word_vector.h"

#include "kernels/sha256_constants.h"
#define CONSTANTS sha256_k
#include "kernels/sha2_words.h"

#define BIG_ENDIAN_WORDS
#define KERNEL ets_batch_sha256_avx512
#include "batch_body.h"
