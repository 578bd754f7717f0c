/*
 * Lines of a text file as editors save it: UTF-8 or UTF-16, any line ends, and # comments in any
 * encoding. Every test here has the same result for all hex digits, so none depends on a secret.
 */
#ifndef TOOL_TEXT_H
#define TOOL_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    TEXT_LINE_MAX = 16384
};

typedef struct {
    /* The latest line, in UTF-8, without its comment or its end. It may hold zeros. */
    size_t len;
    bool overlong; /* then only its start is here */
    bool ended;    /* by a line end, and not by the end of the file */
    uint64_t number;
    uint64_t start; /* its offset in the file */

    int error; /* the errno of a failed read; EFBIG past the limit */
    bool utf16;
    bool cut; /* UTF-16 with an odd last byte */

    int fd;
    bool big_endian, after_cr, exhausted;
    uint64_t limit, offset; /* of the buffer's end */
    size_t at, fill, used;
    char line[TEXT_LINE_MAX + 1];
    uint8_t buffer[65536];
} text_file;

text_file *text_open(int fd, uint64_t limit);

/* False at the end of the file, or on an error. */
bool text_next(text_file *t);

/* Wipes and frees it. The descriptor stays open. */
void text_close(text_file *t);

/* Turns no-break spaces and byte-order marks in the line into spaces. */
void text_plain_spaces(text_file *t);

typedef struct {
    const char *start;
    size_t len;
} field;

/* Cuts at spaces and tabs. Gives the first `room` fields, and returns how many there are. */
size_t split_fields(const char *line, size_t len, field *fields, size_t room);

/* Whether a field is that word, in either case. */
bool field_is(field f, const char *word);

#endif
