# Install rules, in the components that docs/guides/install.md lists. Installed files find each other by
# relative paths, so any prefix works, chosen at any time; only the configs need an absolute one.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

install(TARGETS ets_static EXPORT ets ARCHIVE COMPONENT headers
    INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
if(TARGET ets_shared)
    install(TARGETS ets_shared EXPORT ets
        LIBRARY COMPONENT library NAMELINK_COMPONENT headers
        RUNTIME COMPONENT library ARCHIVE COMPONENT headers
        INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
endif()
install(FILES core/ets.h TYPE INCLUDE COMPONENT headers)

set(staged "${PROJECT_BINARY_DIR}/install")
set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/ets")
install(EXPORT ets NAMESPACE ets:: FILE ets-config.cmake DESTINATION "${package_dir}"
    COMPONENT headers)
write_basic_package_version_file("${staged}/ets-config-version.cmake"
    COMPATIBILITY AnyNewerVersion)
install(FILES "${staged}/ets-config-version.cmake" DESTINATION "${package_dir}" COMPONENT headers)

# ets_relative(VARIABLE FROM TO): the path between two install folders, each relative to the prefix
# or absolute.
function(ets_relative variable from to)
    get_filename_component(from "${from}" ABSOLUTE BASE_DIR "${CMAKE_INSTALL_PREFIX}")
    get_filename_component(to "${to}" ABSOLUTE BASE_DIR "${CMAKE_INSTALL_PREFIX}")
    file(RELATIVE_PATH path "${from}" "${to}")
    string(REGEX REPLACE "/$" "" path "${path}")
    set(${variable} "${path}" PARENT_SCOPE)
endfunction()

ets_relative(pc_to_prefix "${CMAKE_INSTALL_LIBDIR}/pkgconfig" .)
ets_relative(libdir . "${CMAKE_INSTALL_LIBDIR}")
ets_relative(includedir . "${CMAKE_INSTALL_INCLUDEDIR}")
configure_file(cmake/ets.pc.in "${staged}/ets.pc" @ONLY)
install(FILES "${staged}/ets.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig" COMPONENT headers)

set(doc_dir "${CMAKE_INSTALL_DOCDIR}")
if(NOT top_level)
    # That folder is the parent project's, and may have a README.md of its own.
    set(doc_dir "${CMAKE_INSTALL_DATAROOTDIR}/doc/ets")
endif()
# In the checkout's layout, so that the links between them hold.
install(FILES README.md CONTRIBUTING.md DESTINATION "${doc_dir}" COMPONENT docs)
install(DIRECTORY docs examples DESTINATION "${doc_dir}" COMPONENT docs
    PATTERN *.[17] EXCLUDE PATTERN CMakeLists.txt EXCLUDE PATTERN __pycache__ EXCLUDE)

if(TARGET ets_shared AND CMAKE_SYSTEM_NAME STREQUAL "Linux" AND NOT CMAKE_CROSSCOMPILING)
    install(CODE "
        include([[${PROJECT_SOURCE_DIR}/cmake/Advice.cmake]])
        ets_installed_path(libraries [[${CMAKE_INSTALL_LIBDIR}]])
        ets_advise_on_library(\"\${libraries}\")" COMPONENT library)
endif()

if(NOT ETS_PROVIDER)
    return()
endif()

get_filename_component(crypto_dir "${OPENSSL_CRYPTO_LIBRARY}" DIRECTORY)

# Lets an installed TARGET find the libraries that it was linked with, where the loader would not. In
# a cross build those paths are the build machine's.
function(ets_keep_library_paths target)
    if(CMAKE_CROSSCOMPILING)
        return()
    endif()
    set_property(TARGET ${target} PROPERTY INSTALL_RPATH_USE_LINK_PATH ON)
    # That property passes over a folder that is inside this project's, or in LIBRARY_PATH.
    if(NOT crypto_dir MATCHES "^(/usr)?/lib(32|64|x32)?(/[^/]+-linux-[^/]+)?$")
        set_property(TARGET ${target} APPEND PROPERTY INSTALL_RPATH "${crypto_dir}")
    endif()
endfunction()

# libcrypto's modulesdir is ossl-modules beside the library. The default is that same place under our
# prefix, so that with OpenSSL's own prefix a plain `-provider ets` finds the module.
if(crypto_dir MATCHES "^(/usr)?/(lib.*)$"
   OR crypto_dir MATCHES "(/)(lib(32|64|x32)?(/[^/]+-linux-[^/]+)?)$")
    set(module_dir "${CMAKE_MATCH_2}/ossl-modules")
else()
    set(module_dir "${CMAKE_INSTALL_LIBDIR}/ossl-modules")
endif()
set(ETS_MODULE_DIR "${module_dir}" CACHE STRING
    "Where the provider is installed: relative to the prefix, or absolute")
ets_keep_library_paths(ets_provider)
install(TARGETS ets_provider LIBRARY DESTINATION "${ETS_MODULE_DIR}" COMPONENT module)
install(FILES docs/reference/provider-ets.7 DESTINATION "${CMAKE_INSTALL_MANDIR}/man7" COMPONENT module)

# Slim images drop the documentation's folder, and an app needs its recipe.
set(data_dir "${CMAKE_INSTALL_DATADIR}/ets")
install(DIRECTORY examples/apps DESTINATION "${data_dir}" COMPONENT module
    PATTERN __pycache__ EXCLUDE)

# Rewritten in their place, so that `sudo cmake --install` leaves no file of root's here.
install(FILES openssl.cnf.example DESTINATION "${data_dir}" COMPONENT module)
install(FILES openssl.cnf.example DESTINATION "${data_dir}" RENAME ets.cnf COMPONENT module)
ets_openssl_folder(searched_dir MODULESDIR -m)
install(CODE "
    include([[${PROJECT_SOURCE_DIR}/cmake/Advice.cmake]])
    include([[${PROJECT_SOURCE_DIR}/cmake/Config.cmake]])
    ets_installed_path(module [[${ETS_MODULE_DIR}/ets${ETS_MODULE_SUFFIX}]])
    ets_installed_path(config [[${data_dir}/openssl.cnf.example]])
    ets_write_configs([[${PROJECT_SOURCE_DIR}/openssl.cnf.example]] \"\$ENV{DESTDIR}\${config}\"
        \"\${module}\" [[${ETS_SYSTEM_CONFIG}]])
    ets_advise_on_module(\"\${module}\" \"\${config}\" [[${searched_dir}]])" COMPONENT module)

# ets_install_tool(TARGET COMMAND FOLDER)
function(ets_install_tool target command folder)
    if(TARGET ${target})
        ets_keep_library_paths(${target})
        install(TARGETS ${target} RUNTIME COMPONENT tools)
        install(FILES docs/reference/${command}.1 DESTINATION "${CMAKE_INSTALL_MANDIR}/man1" COMPONENT tools)
        install(FILES ${folder}/completion.bash RENAME ${command}
            DESTINATION "${CMAKE_INSTALL_DATADIR}/bash-completion/completions" COMPONENT tools)
    endif()
endfunction()
ets_install_tool(ets_file ets-file tool)
ets_install_tool(ets_admin ets-store admin)

if(top_level)
    include("${CMAKE_CURRENT_LIST_DIR}/Package.cmake")
endif()
