# The parts that need another library. Each option is AUTO, which takes what is there; ON, which
# fails without it; or OFF.

function(ets_feature option help)
    # A cache with this help text holds the ON that once meant AUTO. A -D option replaces the text.
    get_property(old_help CACHE ${option} PROPERTY HELPSTRING)
    if(old_help MATCHES ", if .* found$" AND "$CACHE{${option}}")
        unset(${option} CACHE)
    endif()
    set(value AUTO)
    if(DEFINED ${option})
        set(value "${${option}}")
    endif()
    set(${option} "${value}" CACHE STRING "${help}: AUTO, ON or OFF" FORCE)
    set_property(CACHE ${option} PROPERTY STRINGS AUTO ON OFF)
endfunction()

# ets_require_feature(NAME NEEDS): once ETS_WITH_NAME says whether ETS_NAME could be had.
function(ets_require_feature name needs)
    string(TOUPPER "${ETS_${name}}" asked)
    if(asked AND NOT asked STREQUAL "AUTO" AND NOT ETS_WITH_${name})
        message(SEND_ERROR "ETS_${name} is ${asked}, but that needs a Unix system and ${needs}. To "
            "build without it, add -DETS_${name}=OFF.")
    endif()
endfunction()
