if(UNIX AND CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF" AND NOT APPLE)
    set(ETS_ELF ON)
endif()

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
    if(UNIX)
        set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON)
        target_compile_options(${target} PRIVATE -fstack-protector-strong)
    endif()
    # No lazy binding: the resolver would save registers that hold secrets on the stack.
    if(ETS_ELF)
        target_compile_options(${target} PRIVATE -fno-plt)
        target_link_options(${target} PRIVATE "LINKER:-z,relro,-z,now")
    elseif(APPLE)
        target_link_options(${target} PRIVATE "LINKER:-bind_at_load")
    endif()
endfunction()

# ets_exports(TARGET [HOSTED] SYMBOL...): the shared object exports these alone. It leaves none
# undefined, unless it is HOSTED by a program that provides some.
function(ets_exports target)
    cmake_parse_arguments(arg HOSTED "" "" ${ARGN})
    set(ARGN ${arg_UNPARSED_ARGUMENTS})
    set(file "${CMAKE_CURRENT_BINARY_DIR}/${target}.exports")
    if(WIN32)
        string(APPEND file .def)
        list(JOIN ARGN "\n" text)
        set(text "EXPORTS\n${text}\n")
        target_sources(${target} PRIVATE "${file}")
    elseif(APPLE)
        list(JOIN ARGN "\n_" text)
        set(text "_${text}\n")
        target_link_options(${target} PRIVATE "LINKER:-exported_symbols_list,${file}")
    elseif(ETS_ELF)
        list(JOIN ARGN "; " text)
        set(text "{ global: ${text}; local: *; };\n")
        target_link_options(${target} PRIVATE "LINKER:--version-script=${file}")
        # The other linkers do this anyway. A sanitizer's runtime is left to the program, and
        # OpenBSD links no shared object to its C library.
        if(NOT arg_HOSTED AND NOT CMAKE_C_FLAGS MATCHES "-fsanitize"
           AND NOT CMAKE_SYSTEM_NAME STREQUAL "OpenBSD")
            target_link_options(${target} PRIVATE "LINKER:-z,defs")
        endif()
    else()
        return()
    endif()
    file(GENERATE OUTPUT "${file}" CONTENT "${text}")
    set_property(TARGET ${target} APPEND PROPERTY LINK_DEPENDS "${file}")
endfunction()
