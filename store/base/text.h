/* Reading settings and URLs. All of it is in ASCII, whatever the host's locale. */
#ifndef ETS_STORE_TEXT_H
#define ETS_STORE_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The rest of `text` if it starts with `word`, in any case; or NULL. */
const char *ets_text_after(const char *text, const char *word);

/* Moves `*text` past a decimal number of at most `most`. */
bool ets_take_number(const char **text, int64_t most, int64_t *number);

/* From 1 to `most` bytes, and then a terminator. */
bool ets_copy_text(char *to, size_t most, const char *from, size_t len);

/* Undoes a URL's %XX, and in a query its + for a space. `to` is all zeros. */
bool ets_copy_decoded(char *to, size_t most, const char *from, const char *end, bool in_query);

/* Two lower-case digits for each byte, and no terminator. */
void ets_write_hex(char *to, const uint8_t *bytes, size_t len);
bool ets_read_hex(uint8_t *bytes, size_t len, const char *from);

/* Whether a host's name or address is plainly that of the loopback interface. */
bool ets_is_loopback(const char *host);

void ets_store_wipe(void *bytes, size_t len);

#endif
