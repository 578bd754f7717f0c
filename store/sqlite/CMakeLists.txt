target_sources(ets_store PRIVATE
    backend.c connection.c expiry.c library.c maintenance.c mount.c queries.c sigxfsz.c
    statements.c writes.c
    vfs/durability.c vfs/files.c vfs/locks.c vfs/vfs.c vfs/wal_index.c)
