"""The project built for AArch64 or for musl, and folders from which the usual tests run it."""
import os
import platform
import shlex
import shutil
import sys
from pathlib import Path

import pytest

from . import downloads
from .tools import BUILD, ROOT, cmake_build, need, run
from .variants import run_pytest

OPTIONS = ["-DETS_DEVELOPER=ON", "-DETS_WERROR=ON", "-DETS_SQLITE=ON"]
TARGETS = ["ets_provider", "ets_shared", "ets_file", "ets_admin", "ets_drivers", "example_gcm_app"]


def write_launcher(path, *command):
    path.write_text(f'#!/bin/sh\nexec {shlex.join(map(str, command))} "$@"\n')
    path.chmod(0o755)


class System:
    """Its `folder` is a build folder as the tests know it, with the other system's programs."""

    def __init__(self, build, openssl, launcher):
        self.folder = build / "launchers"
        shutil.rmtree(self.folder, ignore_errors=True)
        self.folder.mkdir()
        for path in build.iterdir():
            if path.is_file() and not path.suffix and os.access(path, os.X_OK):
                write_launcher(self.folder / path.name, *launcher, path)
            elif path.is_file():
                (self.folder / path.name).symlink_to(path)
        write_launcher(self.folder / "openssl", *launcher, openssl)
        self.env = {**downloads.first_on_path(self.folder), "ETS_BUILD": self.folder}

    def test_tools(self, *arguments):
        """Its tools under this machine's Python, whose libets and package check all they write."""
        mixed = self.folder.with_name("mixed")
        shutil.rmtree(mixed, ignore_errors=True)
        shutil.copytree(self.folder, mixed, symlinks=True)
        for name in "libets.so", "python":
            (mixed / name).unlink(missing_ok=True)
            (mixed / name).symlink_to(BUILD / name)
        return run_pytest("--small", *arguments, env={**self.env, "ETS_BUILD": mixed})


def aarch64():
    """Cross-built against Debian's arm64 packages, and run by qemu, with a Python of its own."""
    need("aarch64-linux-gnu-gcc", "qemu-aarch64")
    python = Path(sys.executable).resolve().name
    with downloads.cached("arm64") as (root, fresh):
        if fresh:
            suite = platform.freedesktop_os_release()["VERSION_CODENAME"]
            downloads.unpack(downloads.apt(suite, architecture="arm64"), [
                "openssl", "libssl-dev", "libsqlite3-dev", "libhiredis-dev", "libutf8proc-dev",
                f"{python}-minimal", f"lib{python}-stdlib"], root)
            if not (root / "lib").exists():
                (root / "lib").symlink_to("usr/lib")
            run(sys.executable, "-m", "compileall", "-q", root / "usr/lib" / python)
    build = cmake_build(
        ROOT, BUILD / "variants/arm64", *OPTIONS, "-DCMAKE_SYSTEM_NAME=Linux",
        "-DCMAKE_SYSTEM_PROCESSOR=aarch64", "-DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc",
        f"-DCMAKE_SYSROOT={root}", "-DETS_SYSTEM_CONFIG=/etc/ssl/openssl.cnf",
        *(f"-DCMAKE_FIND_ROOT_PATH_MODE_{kind}=ONLY" for kind in ("INCLUDE", "LIBRARY")),
        targets=TARGETS, timeout=1800)
    qemu = "qemu-aarch64", "-cpu", "max,pauth=off,sve=off", "-L", root
    system = System(build, root / "usr/bin/openssl", qemu)
    write_launcher(system.folder / "python3", *qemu, "-E",
                   f"PYTHONPATH={Path(pytest.__file__).parents[1]}", root / "usr/bin" / python)
    return system


def unpack_source(package, folder):
    run(*downloads.apt("bookworm", kind="deb-src"), "source", "--tar-only", package, cwd=folder)
    [archive] = folder.glob("*.orig.tar.?z")
    run("tar", "xf", archive, "--strip-components=1", cwd=folder)


def openssl_from_source(name, *options):
    need("perl")
    with downloads.cached(f"openssl-{name}") as (folder, fresh):
        if fresh:
            unpack_source("openssl", folder)
            run("perl", "Configure", *options, "no-asm", "no-tests", "no-engine", "no-async", "-O0",
                cwd=folder)
            run("make", f"-j{os.cpu_count()}", "build_sw", cwd=folder, timeout=1800)
    return folder


def musl():
    """With OpenSSL and SQLite built for it from Debian's sources."""
    need("musl-gcc", "tclsh")
    openssl = openssl_from_source("musl", "linux-x86_64", "CC=musl-gcc", "no-secure-memory")
    with downloads.cached("sqlite-musl") as (sqlite, fresh):
        if fresh:
            unpack_source("sqlite3", sqlite)
            run("sh", "-ec", """./configure; make sqlite3.c
                musl-gcc -shared -fPIC sqlite3.c -o libsqlite3.so.0""", cwd=sqlite)
    build = cmake_build(
        ROOT, BUILD / "variants/musl-provider", *OPTIONS, "-DCMAKE_C_COMPILER=musl-gcc",
        f"-DCMAKE_C_FLAGS=-isystem {sqlite}", f"-DOPENSSL_INCLUDE_DIR={openssl}/include",
        f"-DOPENSSL_ROOT_DIR={openssl}", "-DETS_SYSTEM_CONFIG=/etc/ssl/openssl.cnf",
        "-DCMAKE_IGNORE_PREFIX_PATH=/usr;/", targets=TARGETS, timeout=1800)
    return System(build, openssl / "apps/openssl", ["env", f"LD_LIBRARY_PATH={openssl}:{sqlite}"])
