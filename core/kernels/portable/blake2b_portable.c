#include "word_scalar.h"

#include "kernels/blake2b_words.h"

ETS_INLINE half compress(half chain, half head, half field, uint64_t index, bool flag)
{
    return compress_words(chain, head, field, index, 0 - (word)flag);
}

#define KERNEL ets_blake2b_portable
#include "kernels/serial_body.h"
