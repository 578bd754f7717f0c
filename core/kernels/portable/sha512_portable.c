#include "kernels/kernel.h"
#include "kernels/sha512_constants.h"

typedef uint64_t scalar, word;
#define load_word  ets_load_be64
#define store_word ets_store_be64
#define CONSTANTS  sha512_k
#define KERNEL     ets_sha512_portable

#include "kernels/sha2_words.h"

#include "kernels/serial_body.h"
