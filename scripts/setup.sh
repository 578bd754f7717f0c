# shellcheck shell=bash
# What the scripts here share: installing packages, and building. Source it; do not run it.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
PATH=$PATH:/usr/sbin:$root/build/servers/usr/sbin:$root/build/servers/usr/bin

# Debian's pytest belongs to Debian's Python, which need not be the first python3 on PATH.
if [[ -z ${PYTHON-} ]]; then
    PYTHON=/usr/bin/python3
    [[ -x $PYTHON ]] || PYTHON=python3
fi

# PACKAGE:COMMAND is satisfied by that command, wherever it came from.
BUILD_PACKAGES=(gcc:cc libc6-dev make:make cmake:cmake libssl-dev openssl:openssl
    libcurl4-openssl-dev:curl-config libsqlite3-dev libhiredis-dev libpq-dev libutf8proc-dev)
# shellcheck disable=SC2034
PYTEST_PACKAGES=(python3-pytest python3-pytest-xdist python3-hypothesis binutils:nm)

# apt_get ARGUMENT...: as root, and once no other package manager holds the lock.
apt_get() {
    local as_root=() log attempt
    ((EUID == 0)) || as_root=(sudo)
    for ((attempt = 0; attempt < 300; attempt++)); do
        log=$("${as_root[@]}" env LC_ALL=C DEBIAN_FRONTEND=noninteractive apt-get -qq "$@" 2>&1) &&
            return 0
        [[ $log == *'Could not get lock'* ]] || break
        ((attempt > 0)) || echo "Waiting for another package manager to finish" >&2
        sleep 2
    done
    echo "$log" >&2
    return 1
}

# One unreachable source should not stop an install from the others.
update_once() {
    [[ -n ${updated-} ]] || apt_get update || true
    updated=yes
}

has_apt() {
    command -v apt-get >/dev/null && return 0
    echo "This needs your system's equivalents of these Debian packages: $*" >&2
    return 1
}

# need PACKAGE[:COMMAND]...: on Debian and Ubuntu, installs the missing ones. Elsewhere, lists them.
need() {
    local entry missing=() quiet=$root/build/no-services
    for entry; do
        [[ $entry == *:* ]] && command -v "${entry#*:}" >/dev/null && continue
        [[ $(dpkg-query -W -f '${db:Status-Status}' "${entry%:*}" 2>/dev/null) == installed* ]] ||
            missing+=("${entry%:*}")
    done
    ((${#missing[@]})) && has_apt "${missing[@]}" || return 0
    echo "Installing with apt-get: ${missing[*]}" >&2
    # Even a manual's package brings a timer. It starts and enables that through these commands.
    mkdir -p "$quiet"
    for entry in deb-systemd-helper deb-systemd-invoke invoke-rc.d update-rc.d; do
        printf '#!/bin/sh\n' >"$quiet/$entry"
        chmod +x "$quiet/$entry"
    done
    update_once
    apt_get install -y --no-install-recommends \
        -o "DPkg::Path=$quiet:/usr/sbin:/usr/bin:/sbin:/bin" "${missing[@]}"
}

# need_server COMMAND PACKAGE...: a server is never installed, since a later upgrade would start it.
# Its packages are unpacked in build/servers, and only their libraries installed.
need_server() {
    command -v "$1" >/dev/null || ! has_apt "${@:2}" || unpack_server "${@:2}"
}

unpack_server() {
    local archive libraries=() folder=$root/build/servers
    echo "Unpacking in $folder: $*" >&2
    update_once
    mkdir -p "$folder"
    (cd "$folder" && apt-get -qq -o APT::Sandbox::User=root download "$@")
    for archive in "$folder"/*.deb; do
        mapfile -t libraries < <(dpkg-deb -f "$archive" Depends | tr , '\n' |
            sed -nE 's/^ *(z?lib[^ :]*).*/\1/p' | grep -v '^libnginx')
        need "${libraries[@]}"
        dpkg-deb -x "$archive" "$folder"
        rm "$archive"
    done
}

need_redis() {
    need_server redis-server redis-server redis-tools
}

# Its programs are in a folder named for its version, which is on no PATH.
need_postgres() {
    local version
    if ! compgen -G "$root/build/servers/usr/lib/postgresql/*/bin/initdb" >/dev/null &&
        has_apt postgresql; then
        update_once
        version=$(apt-cache depends postgresql | sed -nE 's/.*Depends: postgresql-([0-9]+)$/\1/p')
        unpack_server "postgresql-$version" "postgresql-client-$version"
    fi
    need_server pgbouncer pgbouncer
    need_server pgpool pgpool2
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
