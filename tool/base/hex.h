/* Hexadecimal, with no branch or address that depends on the digits: they may be a key. */
#ifndef TOOL_HEX_H
#define TOOL_HEX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Reads 2 * len digits of either case. False if any is not one. */
bool hex_decode(uint8_t *bytes, const char *digits, size_t len);

/* Writes 2 * len lower-case digits, then a zero. */
void hex_encode(char *digits, const uint8_t *bytes, size_t len);

#endif
