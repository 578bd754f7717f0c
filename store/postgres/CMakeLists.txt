target_sources(ets_store PRIVATE
    backend.c client.c connection.c hosts.c library.c maintenance.c queries.c statements.c
    sweep.c url.c)
