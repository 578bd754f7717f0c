# Finds OpenSSL, and learns where that very OpenSSL keeps its config and its modules.

# With a libcrypto of its own inside, the module would put its legacy names and OIDs in tables that
# no host reads.
function(ets_refuse_static_libcrypto)
    set(library "${OPENSSL_CRYPTO_LIBRARY}")
    set(static "${OPENSSL_USE_STATIC_LIBS}")
    if(WIN32)
        # An import library is an archive too, so only the name tells.
        if(library MATCHES "([.]a|_static[.]lib)$" AND NOT library MATCHES "[.]dll[.]a$")
            set(static ON)
        endif()
    elseif(EXISTS "${library}")
        file(READ "${library}" start LIMIT 7 HEX)
        string(HEX "!<arch>" archive)
        if(start STREQUAL archive)
            set(static ON)
        endif()
    endif()
    if(static)
        # So that the next run searches again.
        foreach(found OPENSSL_CRYPTO_LIBRARY OPENSSL_SSL_LIBRARY OPENSSL_INCLUDE_DIR)
            unset(${found} CACHE)
        endforeach()
        message(FATAL_ERROR "The provider needs a shared libcrypto, and cannot be linked with a "
            "static one (found: ${library}). With a copy of its own, it would be unknown to programs "
            "that look ciphers up by name, such as Ruby, PHP and Node.js. Add "
            "-DOPENSSL_USE_STATIC_LIBS=OFF, and point OPENSSL_ROOT_DIR at an OpenSSL with shared "
            "libraries. To build libets alone, add -DETS_PROVIDER=OFF.")
    endif()
endfunction()

# ets_openssl_folder(RESULT NAME FLAG): what `openssl version FLAG` calls NAME. The library is asked
# first, since the command may belong to another OpenSSL, or load another's libcrypto.
function(ets_openssl_folder result name flag)
    set(answer "")
    if(EXISTS "${OPENSSL_CRYPTO_LIBRARY}")
        file(STRINGS "${OPENSSL_CRYPTO_LIBRARY}" answer REGEX "^${name}: \"/" LIMIT_COUNT 1
            ENCODING UTF-8)
    endif()
    if(NOT answer AND NOT CMAKE_CROSSCOMPILING)
        find_program(ETS_OPENSSL_COMMAND openssl HINTS "${OPENSSL_INCLUDE_DIR}/../bin")
        execute_process(COMMAND "${ETS_OPENSSL_COMMAND}" version ${flag} OUTPUT_VARIABLE answer
            ERROR_QUIET)
    endif()
    string(REGEX REPLACE "^[^\"]*\"([^\"]*).*" "\\1" answer "${answer}")
    set(${result} "${answer}" PARENT_SCOPE)
endfunction()

# Sets ETS_SYSTEM_CONFIG, unless it was given, to the file that libcrypto reads by default.
function(ets_find_system_config)
    set(found "")
    set(level STATUS)
    if(NOT DEFINED ETS_SYSTEM_CONFIG)
        set(level WARNING)
        if(NOT CMAKE_CROSSCOMPILING)
            ets_openssl_folder(own OPENSSLDIR -d)
            foreach(folder IN ITEMS ${own} /usr/lib/ssl /etc/pki/tls /etc/ssl)
                if(NOT found AND EXISTS "${folder}/openssl.cnf")
                    set(found "${folder}/openssl.cnf")
                endif()
            endforeach()
        endif()
    endif()
    set(ETS_SYSTEM_CONFIG "${found}" CACHE STRING
        "The system's OpenSSL config, which the generated one includes; empty for none")
    if(ETS_SYSTEM_CONFIG)
        if(NOT IS_ABSOLUTE "${ETS_SYSTEM_CONFIG}")
            message(FATAL_ERROR "ETS_SYSTEM_CONFIG must be an absolute path: OpenSSL would look for "
                "${ETS_SYSTEM_CONFIG} in each program's working directory.")
        endif()
        return()
    endif()
    set(why "")
    if(CMAKE_CROSSCOMPILING)
        set(why "This is a cross build. ")
    endif()
    message(${level} "${why}The generated configs include no system config, so a program that reads "
        "them loses the system's TLS policy and providers. To keep those, name that file as the "
        "program will see it: -DETS_SYSTEM_CONFIG=/etc/ssl/openssl.cnf")
endfunction()

find_package(OpenSSL 3.0 COMPONENTS Crypto)
if(NOT OpenSSL_FOUND)
    message(FATAL_ERROR "The provider needs the headers of OpenSSL 3 or 4 (Debian and Ubuntu: "
        "libssl-dev). To build libets alone, add -DETS_PROVIDER=OFF.")
endif()
ets_refuse_static_libcrypto()
ets_find_system_config()
# What libcrypto appends to a provider's name. On macOS, CMake's own for modules is .so.
set(ETS_MODULE_SUFFIX ${CMAKE_SHARED_LIBRARY_SUFFIX})
