#include "base/wipe.h"
#include "commands.h"
#include "output/commit.h"
#include "sealing/derive.h"

#include <stdlib.h>

outcome keygen(const options *o)
{
    uint8_t key[SECRET_LEN];
    char line[KEY_LINE_LEN];
    place where = place_typed(o->files[0]);
    output out;
    outcome status = output_begin(&out, &where, OUTPUT_KEY, REPLACE_NOTHING, (staging){0});
    if (status == DONE)
        status = random_bytes(key, sizeof key);
    if (status == DONE) {
        key_format(line, key);
        status = output_write(&out, line, sizeof line) == DONE
                     ? commit_one((change){.file = &out}, true)
                     : TROUBLE;
    }
    wipe(key, sizeof key);
    wipe(line, sizeof line);
    output_end(&out);
    if (status == DONE)
        note("made the key %s; back it up now, and keep it off the storage: without it, no sealed "
             "file can be opened",
             shown(where.path));
    free(where.path);
    return status;
}
