add_executable(example_evp_aead evp_aead.c)
ets_c_target(example_evp_aead)
target_link_libraries(example_evp_aead PRIVATE OpenSSL::Crypto)

add_executable(example_libets libets.c)
ets_c_target(example_libets)
target_link_libraries(example_libets PRIVATE ets::ets)

add_executable(example_object object.c)
ets_c_target(example_object)
target_link_libraries(example_object PRIVATE ets::ets)
