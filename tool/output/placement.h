/*
 * Moves one staged file to its destination, and back. It goes through these states:
 *
 *   STAGED     nothing has changed at the destination
 *   SET_ASIDE  the old file has a second name: in the stage, or a number if it may hold a secret
 *   REPLACED   the new file is in its place
 *   PLACED     the new file is there, and no old one can be put back: there was none, or no links
 *   UNCERTAIN  a rename reported an error, and may have happened; both files are left as they are
 */
#ifndef TOOL_PLACEMENT_H
#define TOOL_PLACEMENT_H

#include "output.h"

typedef struct {
    output *out;
    enum {
        STAGED,
        SET_ASIDE,
        REPLACED,
        PLACED,
        UNCERTAIN
    } state;
} placement;

/* For a stream these do nothing. */
outcome placement_make(placement *p);
outcome placement_sync(const placement *p);

/* False if the new file stays, or may: also after a power cut. */
bool placement_undo(placement *p);

/* Says where an old file was kept for good, if one was. */
void placement_report(const placement *p);

#endif
