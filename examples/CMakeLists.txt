# ets_example(NAME LIBRARY): without ETS_DEVELOPER, it is built only when asked for by name.
function(ets_example name library)
    add_executable(example_${name} ${name}.c)
    ets_c_target(example_${name})
    target_link_libraries(example_${name} PRIVATE ${library})
    if(NOT ETS_DEVELOPER)
        set_target_properties(example_${name} PROPERTIES EXCLUDE_FROM_ALL ON)
    endif()
endfunction()

ets_example(evp_aead OpenSSL::Crypto)
ets_example(gcm_app OpenSSL::Crypto)
ets_example(libets ets::ets)
ets_example(object ets::ets)
