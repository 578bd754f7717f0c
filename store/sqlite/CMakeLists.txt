target_sources(ets_store PRIVATE
    backend.c connection.c files.c library.c locks.c log_index.c maintenance.c mount.c rounds.c
    size_signal.c statements.c sweep.c vfs.c writer_queue.c)
