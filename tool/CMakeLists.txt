find_package(Threads REQUIRED)

# An object library, so that the fuzz targets in test/ can link the very code that ships.
add_library(ets_tool_objects OBJECT
    base/hex.c base/io.c base/memory.c base/paths.c base/progress.c base/report.c base/scratch.c
    base/signals.c base/text.c
    trust/entry.c trust/ledger.c trust/ledger_update.c trust/secrets.c
    input/child.c input/source.c input/url.c
    output/commit.c output/destination.c output/output.c output/place.c
    sealing/derive.c sealing/enc_file.c sealing/object_open.c sealing/object_seal.c
    sealing/workers.c
    cli/clashes.c cli/keygen.c cli/open.c cli/options.c cli/plan.c cli/seal.c)
ets_c_target(ets_tool_objects)
target_include_directories(ets_tool_objects PUBLIC .)
target_compile_definitions(ets_tool_objects PUBLIC _GNU_SOURCE _FILE_OFFSET_BITS=64)
target_link_libraries(ets_tool_objects PUBLIC ets_static OpenSSL::Crypto Threads::Threads)

# Only the headers: the library is loaded when a URL is given.
if(ETS_URLS)
    find_path(ETS_CURL_INCLUDE_DIR curl/curl.h)
endif()
if(ETS_URLS AND ETS_CURL_INCLUDE_DIR)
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
