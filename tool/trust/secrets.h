/* The two text files that hold a secret: a key, and a receipt. No message quotes either. */
#ifndef TOOL_SECRETS_H
#define TOOL_SECRETS_H

#include "base/report.h"

#include <ets.h>

enum {
    SECRET_LEN = 32,
    RECEIPT_TAG_LEN = 16,
    KEY_LINE_LEN = 2 * SECRET_LEN + 1,
    RECEIPT_LINE_ROOM = 128,
    SECRET_FILE_MAX = 65535 /* with its comments */
};

typedef struct {
    ets_cipher cipher;
    uint8_t secret[SECRET_LEN];
    uint8_t tag[RECEIPT_TAG_LEN];
} receipt;

/* Why a file cannot be used. */
typedef struct {
    char text[160];
} parse_error;

/* Each reads all of `fd`. The caller wipes the result, also after a failure. */
bool key_parse(int fd, uint8_t key[SECRET_LEN], parse_error *why);
bool receipt_parse(int fd, receipt *r, parse_error *why);

/* The same from a path or -, with a message on failure. */
outcome key_load(const char *path, uint8_t key[SECRET_LEN]);
outcome receipt_load(const char *path, receipt *r);

void key_format(char line[KEY_LINE_LEN], const uint8_t key[SECRET_LEN]);

/* Returns the line's length. */
size_t receipt_format(char line[RECEIPT_LINE_ROOM], const receipt *r);

#endif
