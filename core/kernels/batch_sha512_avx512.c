#define WORD_BYTES 64
#include "word_vector.h"

#include "sha512_constants.h"
#define CONSTANTS sha512_k
#include "sha2_words.h"

#define BIG_ENDIAN_WORDS
#define KERNEL ets_batch_sha512_avx512
#include "batch_body.h"
