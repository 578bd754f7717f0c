#include "hex.h"

/* All ones if low <= x <= high, where each is a byte; else zero. */
static uint32_t between(uint32_t x, uint32_t low, uint32_t high)
{
    return (((x - low) | (high - x)) >> 31) - 1;
}

/* Above 15 if it is no digit. */
static uint32_t value_of(char digit)
{
    uint32_t x = (unsigned char)digit;
    uint32_t decimal = between(x, '0', '9');
    uint32_t letter = between(x | 0x20, 'a', 'f');
    return (decimal & (x - '0')) | (letter & ((x | 0x20) - 'a' + 10)) | (~(decimal | letter) & 16);
}

bool hex_decode(uint8_t *bytes, const char *digits, size_t len)
{
    uint32_t all = 0;
    for (size_t i = 0; i < len; i++) {
        uint32_t high = value_of(digits[2 * i]);
        uint32_t low = value_of(digits[2 * i + 1]);
        bytes[i] = (uint8_t)(high << 4 | low);
        all |= high | low;
    }
    return (all & 16) == 0;
}

static char digit_of(uint32_t value)
{
    return (char)('0' + value + (between(value, 10, 15) & ('a' - '0' - 10)));
}

void hex_encode(char *digits, const uint8_t *bytes, size_t len)
{
    for (size_t i = 0; i < len; i++) {
        digits[2 * i] = digit_of(bytes[i] >> 4);
        digits[2 * i + 1] = digit_of(bytes[i] & 15);
    }
    digits[2 * len] = '\0';
}
