add_executable(ets_timer timer.c)
ets_c_target(ets_timer)
target_compile_definitions(ets_timer PRIVATE _POSIX_C_SOURCE=200809L)
target_link_libraries(ets_timer PRIVATE ets::static OpenSSL::Crypto)
