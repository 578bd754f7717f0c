#define WORD_BYTES 32
#include "kernels/word_vector.h"

#include "kernels/sha512_constants.h"
#define CONSTANTS sha512_k
#include "kernels/sha2_words.h"

#define BIG_ENDIAN_WORDS
#define KERNEL ets_batch_sha512_avx2
#include "batch_body.h"
