"""Windows under Wine and musl are run. macOS and FreeBSD are only compiled and linked."""
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from support import downloads, foreign, names, variants, vectors
from support.driver import Driver
from support.sample import FILE_IV, KEY, MESSAGE, sealed
from support.tools import BUILD, ROOT, cmake_build, cmake_setting, need, run

LIBETS = sorted((ROOT / "test/compat/libets.symbols").read_text().split())
MINGW = "x86_64-w64-mingw32-"


@pytest.fixture(scope="module")
def wine():
    need("wine", "wineserver")
    with downloads.cached("wine") as (prefix, _):
        command = ["env", f"WINEPREFIX={prefix}", "WINEDEBUG=-all"]
    # Wine's services start once, and must not inherit a pipe that a test waits on.
    quiet = dict(stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, timeout=300)
    for attempt in range(3):
        subprocess.run([*command, "wineserver", "--persistent"], **quiet)
        if subprocess.run([*command, "wine", "wineboot", "--init"], **quiet).returncode == 0:
            break
        # On a busy machine its first start can fail, and leave a prefix that never works.
        for option in "--kill", "--wait":
            subprocess.run([*command, "wineserver", option], **quiet)
        shutil.rmtree(prefix)
        prefix.mkdir()
    else:
        pytest.fail("Wine does not start")
    yield [*command, "wine"]
    run(*command, "wineserver", "--kill")


def dll_exports(path):
    table = run(MINGW + "objdump", "-p", path).text.split("[Ordinal/Name Pointer] Table")[1]
    return sorted(re.findall(r"^\s*\[ *\d+\].* (\w+)$", table.split("\n\n")[0], re.M))


@pytest.mark.xdist_group("wine")
@pytest.mark.parametrize("kernel", names.all_kernels())
def test_libets_on_windows(wine, kernel):
    folder = variants.build("mingw", "core_driver", "ets_shared")
    assert dll_exports(folder / "libets.dll") == LIBETS
    for name in names.AEAD:
        vectors.check_cases(Driver(kernel, 1500, [*wine, folder / "core_driver.exe"]), name)


def test_libets_on_musl():
    for name in names.CORE:
        vectors.check_cases(Driver("", 0, [variants.program("musl", "core_driver")]), name)


def stand_in_library(path, like):
    """A macOS stub library with the symbols of a Linux one."""
    listed = run("nm", "-D", "--defined-only", like).text
    symbols = {"_" + name for name in re.findall(r" [TDBRWVi] (\w+)", listed)}
    symbols |= {"dyld_stub_binder", "___stack_chk_guard", "___bzero", "_bzero", "_memset_pattern16",
                "__tlv_bootstrap"}
    path.write_text(f"--- !tapi-tbd\ntbd-version: 4\ntargets: [ x86_64-macos ]\n"
                    f"install-name: /usr/lib/{path.stem}.dylib\nexports:\n"
                    f"  - targets: [ x86_64-macos ]\n    symbols: [ {', '.join(symbols)} ]\n...\n")
    return path


@pytest.mark.parametrize("system, target, suffix", [
    ("Darwin", "x86_64-apple-macos11", ".dylib"),
    pytest.param("FreeBSD", "x86_64-unknown-freebsd13", ".so", marks=pytest.mark.long)])
def test_the_provider_links_for(tmp_path, system, target, suffix):
    """With musl's headers and symbols standing in for the system's own."""
    need("clang", "ld.lld", "musl-gcc")
    libc = Path("/usr/lib/x86_64-linux-musl/libc.so")
    crypto = cmake_setting("OPENSSL_CRYPTO_LIBRARY")
    llvm = Path(shutil.which("clang")).resolve().parent
    if system == "Darwin":
        libc = stand_in_library(tmp_path / "libSystem.tbd", libc)
        crypto = stand_in_library(tmp_path / "libcrypto.tbd", crypto)
    headers = tmp_path / "include"
    for folder in ("/usr/include/openssl", "/usr/include/x86_64-linux-gnu/openssl"):
        shutil.copytree(folder, headers / "openssl", dirs_exist_ok=True)
    link = f"-fuse-ld=lld -nostdlib {libc}"
    build = cmake_build(
        ROOT, tmp_path / "b", f"-DCMAKE_SYSTEM_NAME={system}", "-DCMAKE_C_COMPILER=clang",
        f"-DCMAKE_C_COMPILER_TARGET={target}", "-DCMAKE_TRY_COMPILE_TARGET_TYPE=STATIC_LIBRARY",
        "-DCMAKE_C_FLAGS=-nostdlibinc -isystem /usr/include/x86_64-linux-musl", "-DETS_WERROR=ON",
        "-DCMAKE_BUILD_TYPE=MinSizeRel", f"-DCMAKE_AR={llvm}/llvm-ar",
        f"-DCMAKE_RANLIB={llvm}/llvm-ranlib", "-DCMAKE_INSTALL_NAME_TOOL=true",
        f"-DCMAKE_MODULE_LINKER_FLAGS={link}", f"-DCMAKE_SHARED_LINKER_FLAGS={link}",
        f"-DOPENSSL_INCLUDE_DIR={headers}", f"-DOPENSSL_CRYPTO_LIBRARY={crypto}",
        targets=["ets_provider", "ets_shared"])

    def exports(name):
        option = "--extern-only" if system == "Darwin" else "--dynamic"
        listed = run(llvm / "llvm-nm", option, "--defined-only", build / (name + suffix)).text
        return sorted(line.split()[-1].lstrip("_") for line in listed.splitlines())

    assert exports("ets") == ["OSSL_provider_init"] and exports("libets") == LIBETS
    assert f'/ets{suffix}"' in (build / "openssl.cnf").read_text()


def test_an_undefined_symbol_fails_the_link(tmp_path):
    build = tmp_path / "b"
    run("cmake", "-S", ROOT, "-B", build, "-DETS_PORTABLE_ONLY=ON", "-DCMAKE_BUILD_TYPE=Debug",
        "-DCMAKE_C_FLAGS=-DOPENSSL_cleanse=OPENSSL_gone")
    result = run("cmake", "--build", build, "--target", "ets_provider", check=False)
    assert result.returncode != 0 and "undefined reference to `OPENSSL_gone" in result.errors


@pytest.mark.long
@pytest.mark.xdist_group("wine")
def test_the_provider_on_windows(wine):
    compiler, _, *options = variants.VARIANTS["mingw"]
    openssl = foreign.openssl_from_source("mingw", "mingw64", f"--cross-compile-prefix={MINGW}")
    build = cmake_build(ROOT, BUILD / "variants/mingw-provider", *options,
                        f"-DCMAKE_C_COMPILER={compiler}", "-DETS_PROVIDER=ON", "-DETS_WERROR=ON",
                        "-DETS_DEVELOPER=ON", f"-DOPENSSL_INCLUDE_DIR={openssl}/include",
                        f"-DOPENSSL_ROOT_DIR={openssl}", "-DETS_SYSTEM_CONFIG=",
                        targets=["ets_provider", "legacy_use"])
    env = {"OPENSSL_CONF": build / "openssl.cnf", "WINEPATH": openssl}
    assert dll_exports(build / "ets.dll") == ["OSSL_provider_init"]
    for name in names.FILE:
        assert run(*wine, openssl / "apps/openssl.exe", "enc", f"-{name}", "-K", KEY.hex(), "-iv",
                   FILE_IV.hex(), input=MESSAGE, env=env).stdout == sealed(name)
    assert run(*wine, build / "legacy_use.exe", "ets-sha256-gcm", env=env).errors == ""
