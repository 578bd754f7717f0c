/* The store in PostgreSQL: a row for each tag, which expires by the server's clock. */
#include "connection.h"
#include "url.h"

const ets_backend ets_postgres_backend = {.parse = ets_postgres_parse,
                                          .open = ets_postgres_open,
                                          .read = ets_postgres_read,
                                          .write = ets_postgres_write,
                                          .close = ets_postgres_disconnect,
                                          .inspect = ets_postgres_inspect,
                                          .list = ets_postgres_list,
                                          .add = ets_postgres_add,
                                          .disown = ets_postgres_disown,
                                          .lists_in_order = true};
