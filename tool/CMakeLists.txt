find_package(Threads REQUIRED)

# An object library, so that the fuzz targets in test/ can link the very code that ships.
add_library(ets_tool_objects OBJECT
    base/folders.c base/hex.c base/io.c base/leftovers.c base/memory.c base/paths.c base/progress.c
    base/report.c base/scratch.c base/signals.c base/spelling.c base/text.c
    trust/catalog.c trust/comparison.c trust/entry.c trust/ledger.c trust/ledger_update.c
    trust/mismatches.c trust/secrets.c
    input/child.c input/source.c input/url.c input/walk.c
    output/commit.c output/destination.c output/output.c output/place.c output/placement.c
    sealing/derive.c sealing/enc_file.c sealing/object.c sealing/object_open.c
    sealing/object_salvage.c sealing/object_seal.c sealing/workers.c
    storage/checks.c storage/ledger_copy.c storage/storage.c storage/stored_file.c
    cli/back_up.c cli/clashes.c cli/context.c cli/forget.c cli/groups.c cli/keygen.c cli/list.c
    cli/open.c cli/options.c cli/plan.c cli/recover.c cli/restore.c cli/seal.c cli/selection.c)
ets_c_target(ets_tool_objects)
target_include_directories(ets_tool_objects PUBLIC .)
target_compile_definitions(ets_tool_objects PUBLIC _GNU_SOURCE _FILE_OFFSET_BITS=64)
target_link_libraries(ets_tool_objects PUBLIC ets_static OpenSSL::Crypto Threads::Threads)

find_path(ETS_UTF8PROC_INCLUDE_DIR utf8proc.h)
find_library(ETS_UTF8PROC_LIBRARY utf8proc)
if(ETS_UTF8PROC_INCLUDE_DIR AND ETS_UTF8PROC_LIBRARY)
    # What was found may be the build machine's, and not the target's.
    include(CheckSymbolExists)
    set(CMAKE_REQUIRED_INCLUDES "${ETS_UTF8PROC_INCLUDE_DIR}")
    set(CMAKE_REQUIRED_LIBRARIES "${ETS_UTF8PROC_LIBRARY}")
    check_symbol_exists(utf8proc_map utf8proc.h ETS_HAS_UTF8PROC)
endif()
if(ETS_HAS_UTF8PROC)
    target_compile_definitions(ets_tool_objects PRIVATE WITH_UTF8PROC)
    target_include_directories(ets_tool_objects SYSTEM PRIVATE "${ETS_UTF8PROC_INCLUDE_DIR}")
    target_link_libraries(ets_tool_objects PUBLIC "${ETS_UTF8PROC_LIBRARY}")
else()
    message(STATUS "ets-file will match other spellings only of ASCII names: the rest needs utf8proc")
endif()

# Only the headers: the library is loaded when a URL is given.
if(ETS_URLS)
    find_path(ETS_CURL_INCLUDE_DIR curl/curl.h)
endif()
if(ETS_URLS AND ETS_CURL_INCLUDE_DIR)
    set(ETS_WITH_URLS ON PARENT_SCOPE)
    target_sources(ets_tool_objects PRIVATE input/http.c input/transfer.c)
    target_include_directories(ets_tool_objects SYSTEM PRIVATE "${ETS_CURL_INCLUDE_DIR}")
    target_link_libraries(ets_tool_objects PUBLIC ${CMAKE_DL_LIBS})
else()
    message(STATUS "ets-file will read no URLs: that needs libcurl's headers, and ETS_URLS")
    target_sources(ets_tool_objects PRIVATE input/http_absent.c)
endif()

add_executable(ets_file cli/main.c)
ets_c_target(ets_file)
target_link_libraries(ets_file PRIVATE ets_tool_objects)
set_target_properties(ets_file PROPERTIES OUTPUT_NAME ets-file)
