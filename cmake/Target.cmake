# ets_c_target(TARGET): the language, warnings, hardening and output folder of every target here.
function(ets_c_target target)
    set_target_properties(${target} PROPERTIES
        C_STANDARD 11 C_STANDARD_REQUIRED ON C_EXTENSIONS OFF C_VISIBILITY_PRESET hidden
        # The stack wipe relies on ets_stack_note() and its callers being compiled apart.
        INTERPROCEDURAL_OPTIMIZATION OFF
        ARCHIVE_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}"
        LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}"
        RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
    if(NOT CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
        return()
    endif()
    target_compile_options(${target} PRIVATE
        -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wvla -Wformat=2 -Wstrict-prototypes
        -Wmissing-prototypes $<$<BOOL:${ETS_WERROR}>:-Werror>
        "-ffile-prefix-map=${PROJECT_SOURCE_DIR}/="
        # A parent project that names no build type still gets fast kernels.
        $<$<CONFIG:>:-O2>)
    if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
        set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
        # No lazy binding: the resolver would save registers that hold secrets on the stack.
        target_compile_options(${target} PRIVATE -fno-plt -fstack-protector-strong)
        target_link_options(${target} PRIVATE "LINKER:-z,relro,-z,now")
    endif()
endfunction()
