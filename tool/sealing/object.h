/* The sealed files that a key makes: libets's objects. */
#ifndef TOOL_OBJECT_H
#define TOOL_OBJECT_H

#include "input/source.h"
#include "output/output.h"
#include "trust/secrets.h"
#include "workers.h"

typedef struct {
    const uint8_t *key; /* of SECRET_LEN bytes */
    const char *ad;     /* what sets this kind of object apart; NULL for a user's file */
    unsigned threads;
} object_params;

/* The caller frees its memory. */
ets_object_setup object_setup(const object_params *params, unsigned segment_log2);

/* From the data's length to the size of its object as sealed here, and back. */
uint64_t object_size(uint64_t length);
uint64_t object_length(uint64_t size);

outcome object_seal(source *from, output *to, ets_cipher cipher, const object_params *params,
                    uint8_t tag[ETS_OBJECT_TAG_LEN]);

typedef struct {
    uint64_t offset, length;
} range;

static inline uint64_t range_end(range r)
{
    return r.length < UINT64_MAX - r.offset ? r.offset + r.length : UINT64_MAX;
}

typedef struct {
    const uint8_t *tag; /* NULL to take the stored copy */
    uint64_t size;      /* or UNKNOWN_SIZE */
} expectation;

/* Why an object is not authentic. */
typedef struct {
    bool another; /* it is one that the key made under this tag... */
    uint8_t tag[ETS_OBJECT_TAG_LEN];
    char why[160]; /* ...and in any case, this... */
    bool salvaged; /* ...unless the output is worth keeping, and its gaps have been named */
} finding;

/*
 * Gives `to` a range. A stream gets only verified bytes. NOT_AUTHENTIC
 * comes with a finding, and no message.
 */
outcome object_open(source *from, output *to, range wanted, const object_params *params,
                    expectation expected, finding *found);

/* The same, but with zeros for damaged segments, which it names. */
outcome object_salvage(source *from, output *to, range wanted, const object_params *params,
                       expectation expected, finding *found);

/* The segments in a piece: enough to fill the vector lanes, in a few MiB at most. */
static inline size_t segments_per_piece(ets_cipher cipher, size_t segment_len)
{
    size_t count = (cipher == ETS_BLAKE2B_X16 ? 256 << 10 : 4 << 20) / segment_len;
    return count < 1 ? 1 : count < MAX_SEGMENTS ? count : MAX_SEGMENTS;
}

#endif
