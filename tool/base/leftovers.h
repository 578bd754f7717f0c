/* The private folders of scratch.h that a kill or a power cut left in a folder. */
#ifndef TOOL_LEFTOVERS_H
#define TOOL_LEFTOVERS_H

#include <stdbool.h>

/* Any at all, also of commands that still run. */
bool has_leftover_stages(int folder);

/* Those whose process is gone; and of another machine's, those untouched for a day. */
void remove_leftover_stages(int folder);

#endif
