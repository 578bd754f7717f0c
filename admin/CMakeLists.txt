add_executable(ets_admin check.c choice.c config.c copy.c init.c keys.c main.c report.c status.c
    trial.c)
ets_c_target(ets_admin)
target_compile_definitions(ets_admin PRIVATE _GNU_SOURCE _FILE_OFFSET_BITS=64
    "ETS_MODULE_SUFFIX=\"${ETS_MODULE_SUFFIX}\"")
target_link_libraries(ets_admin PRIVATE ets_static ets_store OpenSSL::Crypto ${CMAKE_DL_LIBS})
set_target_properties(ets_admin PROPERTIES OUTPUT_NAME ets-store)
