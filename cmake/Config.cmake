# Writes the OpenSSL configs that load the provider. Used when configuring, building and installing.
cmake_policy(VERSION 3.18)
include("${CMAKE_CURRENT_LIST_DIR}/ReadConfig.cmake")

# ets_adopt(OURS SECTION KEY): renames our section in `text` to the one that the system's KEY names,
# if any, and sets the variable OURS to the name in use.
macro(ets_adopt ours in key)
    ets_setting(${ours} "${in}" ${key} ${ours})
    string(REGEX REPLACE "(\\[|= )${ours}(]|\n)" "\\1${${ours}}\\2" text "${text}")
endmacro()

# Where the system sets KEY more than once, the winner can depend on the order of a folder or on the
# program's working directory. So `other_lines` gets a line for each loser too.
function(ets_cover_other_sections key providers)
    list(FILTER settings INCLUDE REGEX "^default::${key}=")
    list(TRANSFORM settings REPLACE "^[^=]*=" "")
    list(REMOVE_DUPLICATES settings)
    list(REMOVE_ITEM settings "${openssl_init}" "${nodejs_init}")
    foreach(name IN LISTS settings)
        string(APPEND other_lines "${name}::providers.ets = ${providers}\n")
    endforeach()
    set(other_lines "${other_lines}" PARENT_SCOPE)
endfunction()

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
    set(settings "")
    set(section default)
    set(seen "")
    ets_read_config("${system}")
    ets_adopt(openssl_init default openssl_conf)
    ets_adopt(nodejs_init default nodejs_conf)
    ets_adopt(provider_sect ${openssl_init} providers)
    if("${nodejs_init}" STREQUAL "${openssl_init}")
        list(APPEND settings "${nodejs_init}::providers=${provider_sect}")
    endif()
    ets_adopt(nodejs_provider_sect ${nodejs_init} providers)
    ets_adopt(default_sect ${provider_sect} default)
    set(other_lines "")
    ets_cover_other_sections(openssl_conf ${provider_sect})
    ets_cover_other_sections(nodejs_conf ${nodejs_provider_sect})
    string(REPLACE "\n[${provider_sect}]\n" "${other_lines}\n[${provider_sect}]\n" text "${text}")

    ets_quote(module)
    string(REPLACE "# module = /path/to/ets.so" "module = ${module}" text "${text}")
    set(include_line "# .include = /path/to/system/openssl.cnf")
    if(system)
        ets_quote(system)
        string(REPLACE "${include_line}" ".include = ${system}" text "${text}")
    else()
        string(REPLACE "${include_line}"
            "# This copy includes NO system config, and so no TLS policy. To mend that:\n${include_line}"
            text "${text}")
    endif()
    ets_write_if_changed("${output}" "${text}")

    file(READ "${CMAKE_CURRENT_FUNCTION_LIST_DIR}/ets.cnf.in" text)
    string(CONFIGURE "${text}" text @ONLY)
    get_filename_component(folder "${output}" DIRECTORY)
    ets_write_if_changed("${folder}/ets.cnf" "${text}")
endfunction()
