"""The build's options, and builds against an OpenSSL that is not the system's."""
import json
import re
import shutil
from pathlib import Path

import pytest

from support import builds, docs
from support.builds import QUICK, configure, said
from support.tools import ROOT, cmake_setting, copy_sources, need, run

CRYPTO = Path(cmake_setting("OPENSSL_CRYPTO_LIBRARY"))
FEATURES = {"ETS_SQLITE": "sqlite3.h", "ETS_REDIS": "hiredis/hiredis.h",
            "ETS_POSTGRES": "libpq-fe.h", "ETS_URLS": "curl/curl.h"}


def private_openssl(prefix, folder):
    """The system's headers in a prefix, and an empty folder for its libraries."""
    include = Path(cmake_setting("OPENSSL_INCLUDE_DIR"))
    for headers in include / "openssl", *include.glob(f"{CRYPTO.parent.name}/openssl"):
        shutil.copytree(headers, prefix / "include/openssl", dirs_exist_ok=True)
    (prefix / folder).mkdir()
    return prefix / folder


@pytest.mark.slow
@pytest.mark.parametrize("how", ["by the option", "as all there is"])
def test_a_static_libcrypto_is_refused_and_the_advice_works(tmp_path, how):
    option = "-DOPENSSL_USE_STATIC_LIBS=ON"
    if how == "as all there is":
        libraries = private_openssl(tmp_path / "openssl", "lib")
        (libraries / "libcrypto.a").symlink_to(CRYPTO.with_suffix(".a"))
        option = f"-DOPENSSL_ROOT_DIR={libraries.parent}"
    result = configure(tmp_path / "b", option, check=False)
    assert result.returncode != 0 and "needs a shared libcrypto" in said(result)
    configure(tmp_path / "b", "-DOPENSSL_USE_STATIC_LIBS=OFF", "-DOPENSSL_ROOT_DIR=/usr")
    assert cmake_setting("OPENSSL_CRYPTO_LIBRARY", tmp_path / "b").endswith(".so")
    configure(tmp_path / "b", option, "-DETS_PROVIDER=OFF")


@pytest.mark.slow
def test_each_config_of_a_multi_config_build_loads_its_module(tmp_path):
    need("ninja")
    build = tmp_path / "the build"
    configure(build, "-GNinja Multi-Config", *QUICK, "-DETS_PYTHON=ON", builds.THIS_PYTHON,
              *(f"-D{feature}=OFF" for feature in FEATURES))
    for name, option in ("Release", []), ("Debug", ["--config", "Debug"]):
        run("cmake", "--build", build, *option, "--target", "ets_provider")
        for folder in build, build / name:
            for config in folder / "openssl.cnf", folder / "ets.cnf":
                assert f'"{build}/{name}/ets.so"' in config.read_text()
                assert builds.loads_ets(config)
    assert f'"{build}/Release/ets.so"' in (build / "Release/openssl.cnf").read_text()

    run("cmake", "--install", build, "--prefix", tmp_path / "p", "--component", "module")
    assert builds.loads_ets(tmp_path / "p/share/ets/openssl.cnf.example")
    run("cmake", "--build", build, "--target", "ets_python")
    builds.import_package(build / "python")
    tested = run("bash", "-ec", f"{docs.FEW_TESTS}\nctest -C Release --output-on-failure",
                 cwd=build)
    assert "0 tests failed out of 4" in tested.text


@pytest.mark.slow
def test_an_openssl_in_a_private_prefix_with_lib64(tmp_path):
    """Under another soname, as OpenSSL 4 has, the system's libcrypto cannot stand in for it."""
    prefix = tmp_path / "openssl"
    libraries = private_openssl(prefix, "lib64")
    soname = CRYPTO.resolve().name.encode()
    (libraries / "libcrypto.so.9").write_bytes(
        CRYPTO.read_bytes().replace(soname + b"\0", b"libcrypto.so.9\0"))
    (libraries / "libcrypto.so").symlink_to("libcrypto.so.9")
    module = builds.install_and_use(tmp_path, prefix, "libcrypto.so.9", prefix)
    assert module == libraries / "ossl-modules/ets.so"


def lacking_libraries(folder):
    """Options under which no back end's headers compile, and no search finds them."""
    for header in FEATURES.values():
        (folder / "hidden" / header).parent.mkdir(parents=True, exist_ok=True)
        (folder / "hidden" / header).write_text("#error not installed\n")
    return [f"-DCMAKE_C_FLAGS=-I{folder}/hidden", f"-DCMAKE_FIND_ROOT_PATH={folder}/nothing",
            "-DCMAKE_FIND_ROOT_PATH_MODE_INCLUDE=ONLY", "-DCMAKE_FIND_ROOT_PATH_MODE_LIBRARY=ONLY",
            *(f"-D{name}={cmake_setting(name)}"
              for name in ("OPENSSL_INCLUDE_DIR", "OPENSSL_CRYPTO_LIBRARY"))]


@pytest.mark.slow
def test_a_missing_library_is_an_error_only_when_it_was_asked_for(tmp_path):
    build = tmp_path / "b"
    result = configure(build, *lacking_libraries(tmp_path))
    assert result.text.count("No tag store") == 3 and "will read no URLs" in result.text
    for feature in FEATURES:
        result = configure(build, *(f"-D{other}={'ON' if other == feature else 'auto'}"
                                    for other in FEATURES), check=False)
        assert result.returncode != 0
        assert re.findall(r"add -D(\w+)=OFF", said(result)) == [feature]
    configure(build, *(f"-D{feature}=OFF" for feature in FEATURES))


@pytest.mark.slow
def test_a_build_folder_from_when_on_meant_auto(tmp_path):
    build, old = tmp_path / "b", tmp_path / "old"
    old.mkdir()
    (old / "CMakeLists.txt").write_text("""cmake_minimum_required(VERSION 3.18)
        project(ets NONE)
        option(ETS_URLS "Let ets-file read URLs, if libcurl's headers are found" ON)
        option(ETS_SQLITE "Offer a tag store in a file, if SQLite's headers are found" ON)
        option(ETS_REDIS "Offer a tag store in Redis, if hiredis is found" ON)
        option(ETS_POSTGRES "Offer a tag store in PostgreSQL, if libpq's headers are found" ON)""")
    run("cmake", "-S", old, "-B", build, "-DETS_POSTGRES=OFF")
    cache = build / "CMakeCache.txt"
    cache.write_text(cache.read_text().replace(str(old), str(ROOT)))
    result = configure(build, *lacking_libraries(tmp_path), "-DETS_REDIS=ON", check=False)
    assert re.findall(r"add -D(\w+)=OFF", said(result)) == ["ETS_REDIS"]
    assert [cmake_setting(name, build) for name in FEATURES] == ["AUTO", "ON", "OFF", "AUTO"]
    configure(build, "-DETS_REDIS=OFF")


def test_a_cross_build_says_that_it_includes_no_system_config(tmp_path):
    result = configure(tmp_path, "-DCMAKE_SYSTEM_NAME=Linux")
    assert "CMake Warning" in result.errors and "include no system config" in said(result)
    assert "includes NO system config" in (tmp_path / "openssl.cnf").read_text()
    assert "include no system config" in configure(tmp_path).text

    result = configure(tmp_path, "-DETS_SYSTEM_CONFIG=target.cnf", check=False)
    assert result.returncode != 0 and "must be an absolute path" in said(result)
    assert "system config" not in said(configure(tmp_path, "-DETS_SYSTEM_CONFIG=/on/target.cnf"))
    assert '\n.include = "/on/target.cnf"\n' in (tmp_path / "openssl.cnf").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("preset, flags, has_drivers", [
    ("release", {"-O3"}, False), ("development", {"-g", "-Werror"}, True),
    ("sanitizers", {"-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"}, True)])
def test_presets(tmp_path, preset, flags, has_drivers):
    result = configure(tmp_path, "--preset", preset, "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON")
    assert result.errors == ""
    commands = {entry["file"]: entry["command"].split()
                for entry in json.loads((tmp_path / "compile_commands.json").read_text())}
    assert flags <= {*commands[f"{ROOT}/provider/aead.c"]}
    assert any("/bench/" in file for file in commands) == has_drivers
    assert {cmake_setting(name, tmp_path) for name in FEATURES} == {"AUTO" if has_drivers else "ON"}
    for command in ["cmake", "--build"], ["ctest"]:
        assert f'"{preset}"' in run(*command, "--list-presets", cwd=ROOT).text


@pytest.mark.parametrize("option, folder", [
    ("-DCMAKE_INSTALL_DOCDIR=share/doc/packages/ets", "usr/share/doc/packages/ets"),
    ("-DCMAKE_INSTALL_DOCDIR=/opt/the manual", "opt/the manual")])
def test_the_docs_go_where_the_packager_says(tmp_path, option, folder):
    configure(tmp_path / "b", option, "-DETS_PROVIDER=OFF", *QUICK)
    run("cmake", "--install", tmp_path / "b", "--prefix", "/usr", "--component", "docs",
        env={"DESTDIR": tmp_path / "stage"})
    files = [path for path in (tmp_path / "stage").rglob("*") if path.is_file()]
    assert tmp_path / "stage" / folder / "docs/guides/install.md" in files
    assert all(tmp_path / "stage" / folder in path.parents for path in files)


@pytest.mark.long
@pytest.mark.parametrize("preset", ["release", "development", "sanitizers"])
def test_each_preset_builds_and_passes_its_tests(tmp_path, preset):
    source = copy_sources(tmp_path)
    script = f"cmake --preset {preset} && cmake --build --preset {preset} -j4"
    if preset == "release":
        [script] = docs.blocks("docs/guides/install.md", "For packagers")
    result = run("sh", "-ec", f"{script}\nctest --preset {preset}", cwd=source, timeout=3600)
    assert "100% tests passed" in result.text
    assert preset != "release" or list(source.glob("build-release/stage/usr/lib*/**/ets.so"))
