#include "object.h"
#include "base/memory.h"

#include <stdlib.h>
#include <string.h>

ets_object_setup object_setup(const object_params *params, unsigned segment_log2)
{
    size_t memory_len = ets_object_memory(segment_log2);
    return (ets_object_setup){params->key,
                              SECRET_LEN,
                              (const uint8_t *)params->ad,
                              params->ad != NULL ? strlen(params->ad) : 0,
                              allocated(malloc(memory_len)),
                              memory_len};
}

uint64_t object_size(uint64_t length)
{
    const uint64_t width = 1U << (ETS_SEGMENT_LOG2 - 10);
    uint64_t size = ETS_OBJECT_HEADER_LEN + length + 2 * ETS_OBJECT_TAG_LEN;
    for (uint64_t tags = length > 0 ? ((length - 1) >> ETS_SEGMENT_LOG2) + 1 : 1; tags > 1;
         tags = (tags - 1) / width + 1)
        size += tags * ETS_OBJECT_TAG_LEN;
    return size;
}

uint64_t object_length(uint64_t size)
{
    uint64_t low = 0;
    for (uint64_t high = size; low < high;) {
        uint64_t middle = low + (high - low) / 2;
        if (object_size(middle) < size)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}
