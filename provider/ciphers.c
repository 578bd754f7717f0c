#include "ciphers.h"

#define ROW(id, name, cipher, kind, alias) {name, alias, cipher, ETS_KIND_##kind, NULL},
const ets_row ets_rows[ETS_ROW_COUNT] = {ETS_CIPHER_TABLE(ROW)};
