#define WORD_BYTES 32
#define SCALAR     uint32_t
#include "word_vector.h"

#include "sha256_constants.h"
#define CONSTANTS sha256_k
#include "sha2_words.h"

#define BIG_ENDIAN_WORDS
#define KERNEL ets_batch_sha256_avx2
#include "batch_body.h"
