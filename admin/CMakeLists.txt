add_executable(ets_admin check.c config.c config_lint.c copy.c includes.c init.c main.c nodejs.c
    policy.c report.c sections.c selection.c self_test.c sharing.c status.c)
ets_c_target(ets_admin)
target_compile_definitions(ets_admin PRIVATE _GNU_SOURCE _FILE_OFFSET_BITS=64
    "ETS_MODULE_SUFFIX=\"${ETS_MODULE_SUFFIX}\"")
target_link_libraries(ets_admin PRIVATE ets_static ets_store OpenSSL::Crypto ${CMAKE_DL_LIBS})
set_target_properties(ets_admin PROPERTIES OUTPUT_NAME ets-store)
