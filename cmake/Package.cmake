# The Debian package, which `cpack` makes.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "ets maintainers")
set(CPACK_PACKAGE_DESCRIPTION
    "An OpenSSL provider, a C library and a file tool for authenticated encryption\nwhose tag still binds the data after the key has leaked.")
# With a component named, cpack leaves install_manifest.txt, which uninstalling reads, alone.
set(CPACK_INSTALL_CMAKE_PROJECTS "")
foreach(component module tools library headers docs)
    list(APPEND CPACK_INSTALL_CMAKE_PROJECTS "${PROJECT_BINARY_DIR}" ets ${component} /)
endforeach()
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
