# ets_write_config(EXAMPLE OUTPUT MODULE): the example config, pointed at one ets.so.
# Used when configuring and again when installing.
function(ets_write_config example output module)
    file(READ "${example}" text)
    string(REGEX REPLACE "([\\\"])" "\\\\\\1" module "${module}")
    string(REPLACE "# module = /path/to/ets.so" "module = \"${module}\"" text "${text}")
    file(WRITE "${output}" "${text}")
endfunction()
