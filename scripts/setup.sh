# shellcheck shell=bash
# What the scripts here share: installing packages, and building. Source it; do not run it.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# Debian's pytest belongs to Debian's Python, which need not be the first python3 on PATH.
if [[ -z ${PYTHON-} ]]; then
    PYTHON=/usr/bin/python3
    [[ -x $PYTHON ]] || PYTHON=python3
fi

# PACKAGE:COMMAND is satisfied by that command, wherever it came from.
BUILD_PACKAGES=(gcc:cc libc6-dev make:make cmake:cmake libssl-dev openssl:openssl
    libcurl4-openssl-dev:curl-config)
# shellcheck disable=SC2034
PYTEST_PACKAGES=(python3-pytest python3-pytest-xdist python3-hypothesis binutils:nm)

# need PACKAGE[:COMMAND]...: on Debian and Ubuntu, installs the missing ones. Elsewhere, lists them.
need() {
    local entry missing=() as_root=()
    for entry; do
        [[ $entry == *:* ]] && command -v "${entry#*:}" >/dev/null && continue
        [[ $(dpkg-query -W -f '${db:Status-Status}' "${entry%:*}" 2>/dev/null) == installed* ]] ||
            missing+=("${entry%:*}")
    done
    ((${#missing[@]})) || return 0
    if ! command -v apt-get >/dev/null; then
        echo "This needs your system's equivalents of these Debian packages: ${missing[*]}" >&2
        return 0
    fi
    ((EUID == 0)) || as_root=(sudo)
    echo "Installing with ${as_root[*]/%/ }apt-get: ${missing[*]}" >&2
    # One unreachable source should not stop an install from the others.
    "${as_root[@]}" apt-get update -qq >&2 || true
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq -y --no-install-recommends "${missing[@]}" >&2
}

# build [CMAKE_OPTION...]: builds in build/, showing the log only if there is something wrong.
build() {
    local log
    need "${BUILD_PACKAGES[@]}"
    echo "Building in $root/build" >&2
    log=$(cmake -S "$root" -B "$root/build" "$@" 2>&1 &&
        cmake --build "$root/build" --parallel "$(getconf _NPROCESSORS_ONLN)" 2>&1) || {
        echo "$log" >&2
        return 1
    }
}

# With the Python package, the examples, the test drivers and the benchmark.
build_everything() {
    need python3-dev
    build -DETS_PROVIDER=ON -DETS_DEVELOPER=ON -DETS_PYTHON=ON "-DPython3_EXECUTABLE=$(command -v "$PYTHON")"
}
