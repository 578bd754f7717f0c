/* The store in Redis or Valkey: a key for each tag, which the server expires. */
#include "connection.h"

const ets_backend ets_redis_backend = {.parse = ets_redis_parse,
                                       .open = ets_redis_open,
                                       .read = ets_redis_read,
                                       .write = ets_redis_write,
                                       .close = ets_redis_disconnect,
                                       .inspect = ets_redis_inspect,
                                       .list = ets_redis_list,
                                       .add = ets_redis_add,
                                       .disown = ets_redis_disown,
                                       .has_replicas = true};
