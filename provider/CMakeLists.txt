# An object library, so that the checks in test/ can link the very code that ships.
add_library(ets_provider_objects OBJECT
    ad_buffer.c aead.c ciphers.c context.c dispatch.c errors.c file.c kept_tags.c params.c
    pipeline.c provider.c settings.c skey.c
    legacy/holders.c legacy/names.c legacy/stand_in.c)
ets_c_target(ets_provider_objects)
target_include_directories(ets_provider_objects PRIVATE .)
target_link_libraries(ets_provider_objects PUBLIC ets_static ets_store OpenSSL::Crypto)

if(UNIX)
    find_package(Threads REQUIRED)
    target_link_libraries(ets_provider_objects PUBLIC Threads::Threads)
endif()

add_library(ets_provider MODULE)
ets_c_target(ets_provider)
target_link_libraries(ets_provider PRIVATE ets_provider_objects)
set_target_properties(ets_provider PROPERTIES PREFIX "" OUTPUT_NAME ets SUFFIX ${ETS_MODULE_SUFFIX})
ets_exports(ets_provider OSSL_provider_init)
if(ETS_ELF)
    # The legacy names and the errors' texts point into the module until the process exits.
    target_link_options(ets_provider PRIVATE "LINKER:-z,nodelete")
endif()

set(example "${PROJECT_SOURCE_DIR}/openssl.cnf.example")
set(templates "${example}" "${PROJECT_SOURCE_DIR}/cmake/ets.cnf.in")
get_property(multi_config GLOBAL PROPERTY GENERATOR_IS_MULTI_CONFIG)
if(multi_config)
    # Each configuration has its own module. The configs at the top name the one linked last.
    add_custom_command(TARGET ets_provider POST_BUILD VERBATIM
        COMMAND "${CMAKE_COMMAND}" "-DEXAMPLE=${example}" "-DMODULE=$<TARGET_FILE:ets_provider>"
            "-DBUILD=${PROJECT_BINARY_DIR}" "-DSYSTEM=${ETS_SYSTEM_CONFIG}"
            -P "${PROJECT_SOURCE_DIR}/cmake/WriteConfigs.cmake")
    set_property(TARGET ets_provider APPEND PROPERTY LINK_DEPENDS ${templates})
else()
    ets_write_configs("${example}" "${PROJECT_BINARY_DIR}/openssl.cnf"
        "${PROJECT_BINARY_DIR}/ets${ETS_MODULE_SUFFIX}" "${ETS_SYSTEM_CONFIG}")
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${templates})
endif()
