# ctest runs the small size of the core's, the provider's and the `openssl` tests.
enable_testing()

# A plain build leaves the tests' programs out, so ctest builds them first.
if(NOT ETS_DEVELOPER)
    add_subdirectory(test EXCLUDE_FROM_ALL)
endif()
foreach(target ets_shared ets_provider ets_admin)
    if(TARGET ${target})
        add_dependencies(ets_drivers ${target})
    endif()
endforeach()
add_test(NAME drivers COMMAND "${CMAKE_COMMAND}" --build "${PROJECT_BINARY_DIR}" --config $<CONFIG>
    --target ets_drivers)
set_tests_properties(drivers PROPERTIES FIXTURES_SETUP drivers)

set(environment "ETS_BUILD=$<TARGET_FILE_DIR:core_driver>" PYTHONDONTWRITEBYTECODE=1)
if(CMAKE_C_FLAGS MATCHES "-fsanitize=[a-z,]*address")
    # Python and `openssl` were built without its runtime, and have leaks of their own.
    execute_process(COMMAND "${CMAKE_C_COMPILER}" -print-file-name=libasan.so
        OUTPUT_VARIABLE runtime OUTPUT_STRIP_TRAILING_WHITESPACE)
    list(APPEND environment "LD_PRELOAD=${runtime}" ASAN_OPTIONS=detect_leaks=0)
endif()

# ets_pytest(NAME FOLDER)
function(ets_pytest name folder)
    add_test(NAME ${name} COMMAND "${PROJECT_SOURCE_DIR}/scripts/pytest" -q --small
        -p no:cacheprovider "${PROJECT_SOURCE_DIR}/test/${folder}")
    set_tests_properties(${name} PROPERTIES FIXTURES_REQUIRED drivers ENVIRONMENT "${environment}")
endfunction()

ets_pytest(core core)
if(ETS_PROVIDER)
    ets_pytest(provider provider)
    ets_pytest(openssl cli)
endif()
