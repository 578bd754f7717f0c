# A script for `cmake -P`: writes the configs for MODULE beside it, and in the folder BUILD.
include("${CMAKE_CURRENT_LIST_DIR}/Config.cmake")
get_filename_component(beside "${MODULE}" DIRECTORY)
foreach(folder IN ITEMS "${beside}" "${BUILD}")
    ets_write_configs("${EXAMPLE}" "${folder}/openssl.cnf" "${MODULE}" "${SYSTEM}")
endforeach()
