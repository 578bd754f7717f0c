# The OpenSSL configs that load the provider. Used when configuring and again when installing.
cmake_policy(VERSION 3.18)

# Sets ETS_SYSTEM_CONFIG, unless it was given, to the file that libcrypto reads by default.
function(ets_find_system_config)
    set(found "")
    if(NOT DEFINED ETS_SYSTEM_CONFIG AND NOT CMAKE_CROSSCOMPILING)
        find_program(ETS_OPENSSL_COMMAND openssl HINTS "${OPENSSL_INCLUDE_DIR}/../bin")
        execute_process(COMMAND "${ETS_OPENSSL_COMMAND}" version -d OUTPUT_VARIABLE answer ERROR_QUIET)
        string(REGEX REPLACE "^[^\"]*\"(.*)\".*" "\\1" answer "${answer}")
        foreach(folder IN ITEMS ${answer} /usr/lib/ssl /etc/pki/tls /etc/ssl)
            if(NOT found AND EXISTS "${folder}/openssl.cnf")
                set(found "${folder}/openssl.cnf")
            endif()
        endforeach()
    endif()
    set(ETS_SYSTEM_CONFIG "${found}" CACHE STRING
        "The system's OpenSSL config, which the generated one includes; empty for none")
endfunction()

# ets_read_config(PATH DEPTH): sets "setting.SECTION.KEY" for each value that is a plain name, here
# and in the files included by an absolute path. `section` carries over, as it does in OpenSSL.
macro(ets_read_config path depth)
    if(EXISTS "${path}" AND NOT IS_DIRECTORY "${path}" AND ${depth} LESS 8)
        file(STRINGS "${path}" lines REGEX "^[ \t]*[[.A-Za-z]")
        # Brackets would upset CMake's lists.
        string(REPLACE "[" "<" lines "${lines}")
        string(REPLACE "]" ">" lines "${lines}")
        foreach(line IN LISTS lines)
            if(line MATCHES "^[ \t]*<[ \t]*([A-Za-z0-9_.-]+)")
                set(section "${CMAKE_MATCH_1}")
            elseif(line MATCHES "^[ \t]*[.]include[ \t=]+\"?(/[^\"# \t]+)")
                math(EXPR deeper "${depth} + 1")
                ets_read_config("${CMAKE_MATCH_1}" ${deeper})
            elseif(line MATCHES "^[ \t]*([a-z_]+)[ \t]*=[ \t]*([A-Za-z0-9_.-]+)[ \t]*(#|$)")
                set("setting.${section}.${CMAKE_MATCH_1}" "${CMAKE_MATCH_2}")
            endif()
        endforeach()
    endif()
endmacro()

# ets_adopt(OURS SECTION KEY): renames our section to the one that the system's KEY names, if any,
# and sets the variable OURS to the name in use.
macro(ets_adopt ours in key)
    set(${ours} ${ours})
    if(DEFINED "setting.${in}.${key}")
        set(${ours} "${setting.${in}.${key}}")
        string(REGEX REPLACE "(\\[|= )${ours}(]|\n)" "\\1${${ours}}\\2" text "${text}")
    endif()
endmacro()

function(ets_quote variable)
    string(REGEX REPLACE "([\\\"])" "\\\\\\1" escaped "${${variable}}")
    set(${variable} "\"${escaped}\"" PARENT_SCOPE)
endfunction()

# A program may be reading it.
function(ets_write_if_changed path text)
    if(EXISTS "${path}")
        file(READ "${path}" old)
    endif()
    if(NOT old STREQUAL text)
        file(WRITE "${path}" "${text}")
    endif()
endfunction()

# ets_write_configs(EXAMPLE OUTPUT MODULE SYSTEM): OUTPUT is the example, pointed at MODULE and built
# on the config SYSTEM. Beside it, ets.cnf is the part for SYSTEM to include.
function(ets_write_configs example output module system)
    file(READ "${example}" text)
    set(section default)
    ets_read_config("${system}" 0)
    ets_adopt(openssl_init default openssl_conf)
    ets_adopt(nodejs_init default nodejs_conf)
    ets_adopt(provider_sect ${openssl_init} providers)
    if("${nodejs_init}" STREQUAL "${openssl_init}")
        set("setting.${nodejs_init}.providers" "${provider_sect}")
    endif()
    ets_adopt(nodejs_provider_sect ${nodejs_init} providers)
    ets_adopt(default_sect ${provider_sect} default)

    ets_quote(module)
    string(REPLACE "# module = /path/to/ets.so" "module = ${module}" text "${text}")
    if(system)
        ets_quote(system)
        string(REPLACE "# .include = /path/to/system/openssl.cnf" ".include = ${system}" text
            "${text}")
    endif()
    ets_write_if_changed("${output}" "${text}")

    string(FIND "${text}" "# Adds the Encrypt-to-Self provider" start)
    string(SUBSTRING "${text}" ${start} -1 text)
    get_filename_component(folder "${output}" DIRECTORY)
    ets_write_if_changed("${folder}/ets.cnf"
        "# For an .include on the last line of the system's openssl.cnf.\n\n${text}")
endfunction()
