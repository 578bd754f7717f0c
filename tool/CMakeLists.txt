find_package(Threads REQUIRED)

# An object library, so that the fuzz targets in test/ can link the very code that ships.
add_library(ets_tool_objects OBJECT
    clashes.c command.c crew.c derive.c destination.c entry.c files.c guard.c hex.c keygen.c ledger.c
    ledger_update.c object_open.c object_seal.c open.c options.c plan.c progress.c report.c result.c
    seal.c secrets.c source.c stream.c text.c url.c)
ets_c_target(ets_tool_objects)
target_compile_definitions(ets_tool_objects PUBLIC _GNU_SOURCE _FILE_OFFSET_BITS=64)
target_link_libraries(ets_tool_objects PUBLIC ets_static OpenSSL::Crypto Threads::Threads)

# Only the headers: the library is loaded when a URL is given.
if(ETS_URLS)
    find_path(ETS_CURL_INCLUDE_DIR curl/curl.h)
endif()
if(ETS_URLS AND ETS_CURL_INCLUDE_DIR)
    target_sources(ets_tool_objects PRIVATE http.c transfer.c)
    target_include_directories(ets_tool_objects SYSTEM PRIVATE "${ETS_CURL_INCLUDE_DIR}")
    target_link_libraries(ets_tool_objects PUBLIC ${CMAKE_DL_LIBS})
else()
    message(STATUS "ets-file will read no URLs: that needs libcurl's headers, and ETS_URLS")
    target_sources(ets_tool_objects PRIVATE http_absent.c)
endif()

add_executable(ets_file main.c)
ets_c_target(ets_file)
target_link_libraries(ets_file PRIVATE ets_tool_objects)
set_target_properties(ets_file PROPERTIES OUTPUT_NAME ets-file)
