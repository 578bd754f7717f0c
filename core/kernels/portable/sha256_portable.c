#include "kernels/kernel.h"
#include "kernels/sha256_constants.h"

typedef uint32_t scalar, word;
#define load_word  ets_load_be32
#define store_word ets_store_be32
#define CONSTANTS  sha256_k
#define KERNEL     ets_sha256_portable

#include "kernels/sha2_words.h"

#include "kernels/serial_body.h"
