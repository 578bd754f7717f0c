/* The sealed files that have a receipt: what `openssl enc -pbkdf2` writes with a -FILE cipher. */
#ifndef TOOL_STREAM_H
#define TOOL_STREAM_H

#include "input/source.h"
#include "output/output.h"

/* The receipt names the cipher, and gets a fresh secret and the tag. */
outcome stream_seal(source *from, result *to, receipt *r, unsigned threads);

/* `to` gets unverified plaintext, so it must be out of sight, or the source must be trusted. */
outcome stream_open(source *from, result *to, const receipt *r, unsigned threads);

#endif
