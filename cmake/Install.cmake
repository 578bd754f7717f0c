# Install rules and the Debian package. Installed files find each other by relative paths, so any
# prefix works, chosen at any time; only the example config needs an absolute one.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(libraries ets_static)
if(TARGET ets_shared)
    list(APPEND libraries ets_shared)
endif()
install(TARGETS ${libraries} EXPORT ets INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(FILES core/ets.h TYPE INCLUDE)

set(staged "${PROJECT_BINARY_DIR}/install")
set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/ets")
install(EXPORT ets NAMESPACE ets:: FILE ets-config.cmake DESTINATION "${package_dir}")
write_basic_package_version_file("${staged}/ets-config-version.cmake"
    COMPATIBILITY AnyNewerVersion)
install(FILES "${staged}/ets-config-version.cmake" DESTINATION "${package_dir}")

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
install(FILES "${staged}/ets.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")

# In the checkout's layout, so that the links between them hold.
install(FILES README.md CONTRIBUTING.md DESTINATION "${CMAKE_INSTALL_DATADIR}/doc/ets")
install(DIRECTORY docs examples DESTINATION "${CMAKE_INSTALL_DATADIR}/doc/ets"
    PATTERN *.1 EXCLUDE PATTERN CMakeLists.txt EXCLUDE PATTERN __pycache__ EXCLUDE)

install(CODE "
    include(\"${PROJECT_SOURCE_DIR}/cmake/Advice.cmake\")
    get_filename_component(prefix \"\${CMAKE_INSTALL_PREFIX}/\" ABSOLUTE)
    get_filename_component(libraries \"${CMAKE_INSTALL_LIBDIR}\" ABSOLUTE BASE_DIR \"\${prefix}\")")
if(TARGET ets_shared AND CMAKE_SYSTEM_NAME STREQUAL "Linux" AND NOT CMAKE_CROSSCOMPILING)
    install(CODE "ets_advise_on_library(\"\${libraries}\")")
endif()

if(NOT ETS_PROVIDER)
    return()
endif()

# libcrypto's modulesdir is ossl-modules beside the library. The default is that same place under our
# prefix, so that with the prefix /usr a plain `-provider ets` finds the module.
get_filename_component(crypto_dir "${OPENSSL_CRYPTO_LIBRARY}" DIRECTORY)
if(crypto_dir MATCHES "^(/usr)?/(lib.*)$")
    set(module_dir "${CMAKE_MATCH_2}/ossl-modules")
else()
    set(module_dir "${CMAKE_INSTALL_LIBDIR}/ossl-modules")
endif()
set(ETS_MODULE_DIR "${module_dir}" CACHE STRING
    "Where the provider is installed: relative to the prefix, or absolute")
install(TARGETS ets_provider LIBRARY DESTINATION "${ETS_MODULE_DIR}")

# ets_install_tool(TARGET COMMAND FOLDER)
function(ets_install_tool target command folder)
    if(TARGET ${target})
        install(TARGETS ${target})
        install(FILES docs/${command}.1 DESTINATION "${CMAKE_INSTALL_MANDIR}/man1")
        install(FILES ${folder}/completion.bash RENAME ${command}
            DESTINATION "${CMAKE_INSTALL_DATADIR}/bash-completion/completions")
    endif()
endfunction()
ets_install_tool(ets_file ets-file tool)
ets_install_tool(ets_admin ets-store admin)

# Rewritten in their place, so that `sudo cmake --install` leaves no file of root's here.
install(FILES openssl.cnf.example DESTINATION "${CMAKE_INSTALL_DATADIR}/ets")
install(FILES openssl.cnf.example DESTINATION "${CMAKE_INSTALL_DATADIR}/ets" RENAME ets.cnf)
install(CODE "
    include(\"${PROJECT_SOURCE_DIR}/cmake/Config.cmake\")
    get_filename_component(module \"${ETS_MODULE_DIR}/ets${ETS_MODULE_SUFFIX}\" ABSOLUTE BASE_DIR \"\${prefix}\")
    get_filename_component(config \"${CMAKE_INSTALL_DATADIR}/ets/openssl.cnf.example\" ABSOLUTE
        BASE_DIR \"\${prefix}\")
    ets_write_configs(\"${PROJECT_SOURCE_DIR}/openssl.cnf.example\" \"\$ENV{DESTDIR}\${config}\"
        \"\${module}\" \"${ETS_SYSTEM_CONFIG}\")
    ets_advise_on_module(\"\${module}\" \"\${config}\")")

if(top_level)
    set(CPACK_GENERATOR DEB)
    set(CPACK_PACKAGE_CONTACT "ets maintainers")
    set(CPACK_PACKAGE_DESCRIPTION
        "An OpenSSL provider, a C library and a file tool for authenticated encryption\nwhose tag still binds the data after the key has leaked.")
    # With a component named, cpack leaves install_manifest.txt, which uninstalling reads, alone.
    set(CPACK_INSTALL_CMAKE_PROJECTS "${PROJECT_BINARY_DIR};ets;Unspecified;/")
    set(CPACK_SET_DESTDIR ON)
    set(CPACK_INSTALL_PREFIX /usr)
    set(CPACK_STRIP_FILES ON)
    set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
        OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
    set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
    set(CPACK_DEBIAN_PACKAGE_SECTION libs)
    set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
    # Written here, since CPack's own generator warns that the module has no soname.
    file(WRITE "${staged}/shlibs" "libets 0 ets (>= ${PROJECT_VERSION})\n")
    set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA "${staged}/shlibs")
    set(CPACK_DEBIAN_PACKAGE_DEPENDS "openssl (>= 3.0)")
    # These are loaded at first use, so dpkg-shlibdeps does not see them.
    set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libsqlite3-0, libpq5, libcurl4 | libcurl4t64")
    if(ETS_HIREDIS_SONAME)
        string(REPLACE ".so." "" hiredis "${ETS_HIREDIS_SONAME}")
        string(APPEND CPACK_DEBIAN_PACKAGE_RECOMMENDS ", ${hiredis}")
    endif()
    include(CPack)
endif()
