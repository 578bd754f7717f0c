/* Names that differ in their bytes, but that some file systems take for one. */
#ifndef TOOL_SPELLING_H
#define TOOL_SPELLING_H

#include <stdbool.h>
#include <stdint.h>

/* Equal for names that differ only in case, in how accents are composed, or in trailing dots. */
uint64_t folded_hash(const char *name);

/* Whether they differ only in how accents are composed, as between macOS and Linux. */
bool is_same_text(const char *a, const char *b);

/* Whether the file system of `folder` takes two relative paths for one. It asks, by making them. */
bool are_one_name(const char *folder, const char *a, const char *b);

#endif
