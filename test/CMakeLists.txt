# ets_test_program(NAME SOURCES LIBRARY...): it may see the project's private headers.
function(ets_test_program name sources)
    add_executable(${name} ${sources})
    ets_c_target(${name})
    target_include_directories(${name} PRIVATE
        drivers "${PROJECT_SOURCE_DIR}/core" "${PROJECT_SOURCE_DIR}/provider")
    target_compile_definitions(${name} PRIVATE _GNU_SOURCE)
    target_link_libraries(${name} PRIVATE ${ARGN})
endfunction()

function(ets_driver name)
    ets_test_program(${name} drivers/${name}.c ${ARGN})
endfunction()

# Built only when a check in assurance/ asks for it by name.
function(ets_check name sources)
    ets_test_program(${name} "${sources}" ${ARGN})
    set_target_properties(${name} PROPERTIES EXCLUDE_FROM_ALL ON)
endfunction()

ets_driver(core_driver ets_static)
ets_check(wipe_core drivers/wipe_core.c ets_static)
ets_check(trace drivers/trace.c ets_static -static)
ets_check(fuzz_kernels fuzz/kernels.c ets_static -fsanitize=fuzzer)

if(ETS_PROVIDER)
    ets_driver(cipher_bio OpenSSL::Crypto)
    ets_driver(legacy_names OpenSSL::Crypto)
    ets_driver(legacy_use OpenSSL::Crypto)
    ets_check(ad_growth drivers/ad_growth.c OpenSSL::Crypto)
    ets_check(faults drivers/faults.c OpenSSL::Crypto)
    ets_check(threads drivers/threads.c ets_static OpenSSL::Crypto -pthread)
    ets_check(taint drivers/taint.c ets_provider_objects -Wl,--wrap=ets_reveal)
    ets_check(wipe_evp drivers/wipe_evp.c ets_provider_objects)
    ets_check(fuzz_evp_calls "fuzz/evp_calls.c;fuzz/model.c" ets_provider_objects -fsanitize=fuzzer)
    ets_check(fuzz_file_decrypt fuzz/file_decrypt.c ets_provider_objects -fsanitize=fuzzer)
endif()
