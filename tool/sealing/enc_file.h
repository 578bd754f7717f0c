/* The sealed files that have a receipt: what `openssl enc -pbkdf2` writes with a -FILE cipher. */
#ifndef TOOL_ENC_FILE_H
#define TOOL_ENC_FILE_H

#include "input/source.h"
#include "output/output.h"
#include "trust/secrets.h"

/* The receipt names the cipher, and gets a fresh secret and the tag. */
outcome enc_file_seal(source *from, output *to, receipt *r, unsigned threads);

/* `to` gets unverified plaintext, so it must be out of sight, or the source must be trusted. */
outcome enc_file_open(source *from, output *to, const receipt *r, unsigned threads);

#endif
