target_sources(ets_store PRIVATE
    backend.c client.c connection.c maintenance.c role.c rounds.c scan.c socket.c url.c)
