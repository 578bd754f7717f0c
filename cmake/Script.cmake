# ets_write_script(FOLDER MODULE_DIR): a copy of ets-file that finds ets.so in MODULE_DIR, which is
# relative to wherever the copy ends up.
function(ets_write_script folder module_dir)
    set(source "${PROJECT_SOURCE_DIR}/scripts/ets-file")
    set(scratch "${PROJECT_BINARY_DIR}/CMakeFiles/ets-file")
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${source}")
    file(READ "${source}" text)
    string(REPLACE "MODULE_DIR='../build'" "MODULE_DIR='${module_dir}'" text "${text}")
    file(WRITE "${scratch}" "${text}")
    file(REMOVE "${folder}/ets-file")
    file(COPY "${scratch}" DESTINATION "${folder}" FILE_PERMISSIONS
        OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
endfunction()
