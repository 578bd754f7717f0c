add_library(ets_objects OBJECT
    base/cpu.c base/reveal.c base/secret.c
    kernels/dispatch.c
    cipher/batch.c cipher/cipher.c cipher/hash.c cipher/lanes.c cipher/message.c cipher/oneshot.c
    cipher/status.c cipher/stream.c cipher/stream_batch.c
    object/object.c object/reader.c object/scanner.c object/shape.c object/tree.c object/writer.c)
ets_c_target(ets_objects)
target_include_directories(ets_objects PRIVATE .)
if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
    # ets_ctx is opaque storage for the real structs.
    target_compile_options(ets_objects PRIVATE -fno-strict-aliasing)
endif()

# ets_kernel(NAME [FLAG...]): only this file may use the instructions that its flags allow.
function(ets_kernel name)
    set(flags ${ARGN})
    if(CMAKE_C_COMPILER_ID STREQUAL "GNU" AND NOT name STREQUAL "x86/sha512_avx512")
        # The kernels order their sums for latency and registers; GCC's reordering adds spills.
        list(APPEND flags -fno-tree-reassoc -fno-tree-vectorize)
    endif()
    target_sources(ets_objects PRIVATE kernels/${name}.c)
    set_source_files_properties(kernels/${name}.c PROPERTIES COMPILE_OPTIONS "${flags}")
endfunction()

ets_kernel(portable/sha256_portable)
ets_kernel(portable/sha512_portable)
ets_kernel(portable/blake2b_portable)
ets_kernel(portable/lanes_portable)

if(NOT ETS_PORTABLE_ONLY AND CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
    include(CheckSymbolExists)
    check_symbol_exists(__x86_64__ "" ETS_TARGET_X86_64)
    check_symbol_exists(__AARCH64EL__ "" ETS_TARGET_AARCH64)
    if(ETS_TARGET_X86_64)
        set(avx2 -mavx2 -mbmi -mbmi2)
        if(WIN32 AND CMAKE_C_COMPILER_ID STREQUAL "GNU")
            # There, GCC spills wide vectors to a stack that it aligns to only 16 bytes.
            list(APPEND avx2 -Wa,-muse-unaligned-vector-move)
        endif()
        if(CMAKE_C_COMPILER_ID STREQUAL "GNU")
            # GCC would fill and copy a stripe with `rep`, which is slow to start.
            set_source_files_properties(cipher/lanes.c PROPERTIES
                COMPILE_OPTIONS -mstringop-strategy=libcall)
        endif()
        set(avx512 ${avx2} -mavx512f -mavx512vl -mavx512bw)
        target_compile_definitions(ets_objects PRIVATE ETS_KERNELS_X86_64)
        ets_kernel(x86/sha256_shani -msha -msse4.1)
        ets_kernel(x86/sha256_shani_avx -msha -mavx)
        ets_kernel(x86/batch_sha256_shani -msha -mavx)
        ets_kernel(x86/sha512_avx2 ${avx2})
        ets_kernel(x86/sha512_avx512 ${avx512})
        ets_kernel(x86/sha512_avx512vl ${avx512})
        ets_kernel(x86/blake2b_avx2 ${avx2})
        ets_kernel(x86/blake2b_avx512 ${avx512})
        ets_kernel(x86/lanes_avx2 ${avx2})
        ets_kernel(x86/lanes_avx512 ${avx512})
        foreach(hash sha256 sha512 blake2b)
            ets_kernel(x86/batch_${hash}_avx2 ${avx2})
            ets_kernel(x86/batch_${hash}_avx512 ${avx512})
        endforeach()
    elseif(ETS_TARGET_AARCH64)
        target_compile_definitions(ets_objects PRIVATE ETS_KERNELS_AARCH64)
        ets_kernel(arm/sha256_armv8 -march=armv8-a+crypto)
        ets_kernel(arm/sha512_armv8 -march=armv8.2-a+crypto+sha3)
        ets_kernel(arm/lanes_neon)
    endif()
endif()

# ets_library(TARGET KIND EXPORTED_NAME)
function(ets_library target kind exported_name)
    add_library(${target} ${kind} $<TARGET_OBJECTS:ets_objects>)
    add_library(ets::${exported_name} ALIAS ${target})
    ets_c_target(${target})
    set_target_properties(${target} PROPERTIES OUTPUT_NAME ets EXPORT_NAME ${exported_name})
    # A copy of the one public header, so that a parent project sees none of the private ones.
    target_include_directories(${target} INTERFACE
        "$<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>")
endfunction()

configure_file(ets.h "${PROJECT_BINARY_DIR}/include/ets.h" COPYONLY)
ets_library(ets_static STATIC static)
get_property(has_shared GLOBAL PROPERTY TARGET_SUPPORTS_SHARED_LIBS)
if(has_shared)
    ets_library(ets_shared SHARED ets)
    set_target_properties(ets_shared PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
    file(READ ets.h header)
    string(REGEX MATCHALL "\nETS_API [^(]*" api "${header}")
    list(TRANSFORM api REPLACE ".*[ *\n]" "")
    ets_exports(ets_shared ${api})
else()
    add_library(ets::ets ALIAS ets_static)
endif()
