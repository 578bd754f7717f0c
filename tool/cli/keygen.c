#include "base/wipe.h"
#include "commands.h"
#include "output/output.h"
#include "sealing/derive.h"

#include <stdlib.h>

outcome keygen(const options *o)
{
    uint8_t key[SECRET_LEN];
    char line[KEY_LINE_LEN];
    place where = place_typed(o->files[0]);
    result r;
    outcome status = result_begin(&r, &where, o, RESULT_KEY);
    if (status == DONE)
        status = random_bytes(key, sizeof key);
    if (status == DONE) {
        key_format(line, key);
        status = result_write(&r, line, sizeof line) == DONE ? result_commit(&r) : TROUBLE;
    }
    wipe(key, sizeof key);
    wipe(line, sizeof line);
    result_end(&r);
    if (status == DONE)
        note("made the key %s; back it up now, apart from what it seals: without it, all that is "
             "lost",
             shown(where.path));
    free(where.path);
    return status;
}
