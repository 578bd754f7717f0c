# Only the back ends' headers are needed here: each library is loaded when a store first uses it.
include(CheckIncludeFile)

add_library(ets_store STATIC base/error.c base/text.c kinds.c settings.c)
ets_c_target(ets_store)
configure_file(store.h include/store.h COPYONLY)
configure_file(base/error.h include/base/error.h COPYONLY)
target_include_directories(ets_store PRIVATE .)
target_include_directories(ets_store INTERFACE "${CMAKE_CURRENT_BINARY_DIR}/include")

# ets_find_header(RESULT HEADER [FOLDER...]): sets RESULT to 1 or 0. A miss is not cached.
function(ets_find_header result header)
    set(CMAKE_REQUIRED_QUIET ON)
    check_include_file(${header} ${result}_FOUND)
    set(${result} 1 PARENT_SCOPE)
    if(${result}_FOUND)
        return()
    endif()
    unset(${result}_FOUND CACHE)
    find_path(${result}_DIR ${header} PATH_SUFFIXES ${ARGN})
    # A compiler that does not search /usr/include is for another C library.
    if(${result}_DIR AND NOT ${result}_DIR STREQUAL "/usr/include"
       AND NOT (CMAKE_CROSSCOMPILING AND ${result}_DIR MATCHES "^/usr/include/"))
        target_include_directories(ets_store SYSTEM PRIVATE "${${result}_DIR}")
    else()
        set(${result} 0 PARENT_SCOPE)
    endif()
endfunction()

set(ETS_WITH_SQLITE 0)
set(ETS_WITH_REDIS 0)
set(ETS_WITH_TLS 0)
set(ETS_WITH_POSTGRES 0)
if(UNIX AND ETS_SQLITE)
    ets_find_header(ETS_WITH_SQLITE sqlite3.h)
endif()
if(UNIX AND ETS_REDIS)
    find_library(ETS_HIREDIS hiredis)
    if(ETS_HIREDIS)
        ets_find_header(ETS_WITH_REDIS hiredis/hiredis.h)
    endif()
endif()
if(UNIX AND ETS_POSTGRES)
    ets_find_header(ETS_WITH_POSTGRES libpq-fe.h postgresql pgsql)
endif()

if(ETS_WITH_SQLITE)
    set(name libsqlite3.so.0)
    if(APPLE)
        set(name libsqlite3.dylib)
    endif()
    target_sources(ets_store PRIVATE sqlite/backend.c sqlite/connection.c sqlite/files.c
        sqlite/library.c sqlite/locks.c sqlite/log_index.c sqlite/maintenance.c sqlite/mount.c
        sqlite/rounds.c sqlite/size_signal.c sqlite/statements.c sqlite/sweep.c sqlite/vfs.c
        sqlite/writer_queue.c)
    target_compile_definitions(ets_store PRIVATE "ETS_SQLITE_LIBRARY=\"${name}\"")
else()
    message(STATUS "No tag store in a file: that needs SQLite's headers, and ETS_SQLITE")
endif()

if(ETS_WITH_REDIS)
    # Its structs change between versions, so only the soname of these headers will do.
    get_filename_component(name "${ETS_HIREDIS}" REALPATH)
    execute_process(COMMAND "${CMAKE_OBJDUMP}" -p "${name}" OUTPUT_VARIABLE dump ERROR_QUIET)
    if(dump MATCHES "SONAME +([^\n]+)")
        set(name "${CMAKE_MATCH_1}")
        set(ETS_HIREDIS_SONAME "${name}" PARENT_SCOPE)
    endif()
    target_sources(ets_store PRIVATE redis/backend.c redis/client.c redis/connection.c
        redis/maintenance.c redis/rounds.c redis/scan.c redis/socket.c redis/url.c)
    target_compile_definitions(ets_store PRIVATE "ETS_HIREDIS_LIBRARY=\"${name}\"")
    if(OpenSSL_FOUND)
        target_include_directories(ets_store SYSTEM PRIVATE "${OPENSSL_INCLUDE_DIR}")
        set(ETS_WITH_TLS 1)
    else()
        # This header came with OpenSSL 3.
        ets_find_header(ETS_WITH_TLS openssl/configuration.h)
    endif()
    if(ETS_WITH_TLS)
        target_sources(ets_store PRIVATE redis/tls.c)
    endif()
else()
    message(STATUS "No tag store in Redis: that needs hiredis with its headers, and ETS_REDIS")
endif()

if(ETS_WITH_POSTGRES)
    set(name libpq.so.5)
    if(APPLE)
        set(name libpq.5.dylib)
    endif()
    target_sources(ets_store PRIVATE postgres/backend.c postgres/client.c postgres/connection.c
        postgres/hosts.c postgres/library.c postgres/maintenance.c postgres/rounds.c postgres/url.c)
    target_compile_definitions(ets_store PRIVATE "ETS_LIBPQ_LIBRARY=\"${name}\"")
else()
    message(STATUS "No tag store in PostgreSQL: that needs libpq's headers, and ETS_POSTGRES")
endif()

if(ETS_WITH_SQLITE OR ETS_WITH_REDIS OR ETS_WITH_POSTGRES)
    set(ETS_WITH_STORE ON PARENT_SCOPE)
    find_package(Threads REQUIRED)
    target_sources(ets_store PRIVATE base/clock.c base/descriptor.c base/library.c forks.c
        maintenance.c registry.c store.c turns.c)
    target_link_libraries(ets_store PRIVATE Threads::Threads ${CMAKE_DL_LIBS})
else()
    target_sources(ets_store PRIVATE absent.c)
endif()
target_compile_definitions(ets_store PRIVATE _GNU_SOURCE _FILE_OFFSET_BITS=64
    ETS_WITH_SQLITE=${ETS_WITH_SQLITE} ETS_WITH_REDIS=${ETS_WITH_REDIS}
    ETS_WITH_TLS=${ETS_WITH_TLS} ETS_WITH_POSTGRES=${ETS_WITH_POSTGRES})
