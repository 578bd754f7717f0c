# An object library, so that the checks in test/ can link the very code that ships.
add_library(ets_provider_objects OBJECT
    ad_buffer.c aead.c ciphers.c context.c errors.c file.c legacy.c params.c provider.c)
ets_c_target(ets_provider_objects)
target_link_libraries(ets_provider_objects PUBLIC ets_static OpenSSL::Crypto)

add_library(ets_provider MODULE)
ets_c_target(ets_provider)
target_link_libraries(ets_provider PRIVATE ets_provider_objects)
set_target_properties(ets_provider PROPERTIES
    PREFIX "" OUTPUT_NAME ets
    LINK_DEPENDS "${CMAKE_CURRENT_SOURCE_DIR}/exports.map")
# nodelete: the legacy names point into the module until the process exits.
target_link_options(ets_provider PRIVATE
    "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map" "LINKER:-z,nodelete")

ets_write_config("${PROJECT_SOURCE_DIR}/openssl.cnf.example" "${PROJECT_BINARY_DIR}/openssl.cnf"
    "${PROJECT_BINARY_DIR}/ets.so")
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS
    "${PROJECT_SOURCE_DIR}/openssl.cnf.example")
