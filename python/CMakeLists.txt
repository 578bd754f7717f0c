# Leaves the whole package in python/ under the build, ready to import or to put in a wheel.
find_package(Python3 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
set(package "${PROJECT_BINARY_DIR}/python/encrypt_to_self")

add_library(ets_python MODULE batch.c cipher.c common.c message.c module.c objects.c tag_store.c)
ets_c_target(ets_python)
# 3.11 is the first version whose stable ABI has buffers.
target_compile_definitions(ets_python PRIVATE Py_LIMITED_API=0x030B0000)
target_link_libraries(ets_python PRIVATE ets_static ets_store Python3::Module)
set_target_properties(ets_python PROPERTIES PREFIX "" OUTPUT_NAME _ets SUFFIX .abi3.so)
get_property(multi_config GLOBAL PROPERTY GENERATOR_IS_MULTI_CONFIG)
if(multi_config)
    # Each configuration links in a folder of its own. The package gets the one linked last.
    add_custom_command(TARGET ets_python POST_BUILD VERBATIM
        COMMAND "${CMAKE_COMMAND}" -E copy "$<TARGET_FILE:ets_python>" "${package}")
else()
    set_target_properties(ets_python PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${package}")
endif()
ets_exports(ets_python HOSTED PyInit__ets)

foreach(name __init__.py _aead.py _base.py _errors.py _ets.pyi _open.py _reader.py _storage.py
        _store.py _writer.py py.typed)
    configure_file(encrypt_to_self/${name} "${package}/${name}" COPYONLY)
endforeach()
