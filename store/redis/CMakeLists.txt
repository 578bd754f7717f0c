target_sources(ets_store PRIVATE
    backend.c client.c connection.c maintenance.c queries.c role.c scan.c socket.c url.c)
