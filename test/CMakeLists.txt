# ets_driver(NAME LIBRARY...): a program in drivers/, which may see the core's private headers.
function(ets_driver name)
    add_executable(${name} drivers/${name}.c)
    ets_c_target(${name})
    target_include_directories(${name} PRIVATE "${PROJECT_SOURCE_DIR}/core")
    target_compile_definitions(${name} PRIVATE _GNU_SOURCE)
    target_link_libraries(${name} PRIVATE ${ARGN})
endfunction()

ets_driver(core_driver ets_static)
