"""Builds that test the build itself, and so compile as little as they can."""
import shutil
import sys

from .tools import BUILD, ROOT, cmake_build, run

QUICK = ["-DETS_PORTABLE_ONLY=ON", "-DCMAKE_C_FLAGS_RELEASE=-O0", "-DCMAKE_C_FLAGS_DEBUG=-O0"]
THIS_PYTHON = f"-DPython3_EXECUTABLE={sys.executable}"


def configure(build, *options, **kwargs):
    return run("cmake", "-S", ROOT, "-B", build, *options, **kwargs)


def said(result):
    """CMake's messages, without the line breaks that it puts in."""
    return " ".join((result.text + result.errors).split())


def generate(folder, system):
    """Writes our configs in a folder, as the build would on a system with that config."""
    script = folder / "generate.cmake"
    script.write_text(f"""cmake_minimum_required(VERSION 3.18)
        include("{ROOT}/cmake/Config.cmake")
        ets_write_configs("{ROOT}/openssl.cnf.example" "{folder}/openssl.cnf" "{BUILD}/ets.so"
            "{system}")""")
    assert run("cmake", "-P", script, timeout=60).errors == ""
    return folder / "openssl.cnf"


def loads_ets(config, openssl="openssl"):
    listed = run(openssl, "list", "-providers", env={"OPENSSL_CONF": config}).text
    return "Encrypt-to-Self provider" in listed


def import_package(folder):
    run(sys.executable, "-B", "-c", "import encrypt_to_self", cwd=folder)


def install_and_use(folder, openssl, soname, prefix):
    """Builds against the OpenSSL in a prefix, installs, runs both tools, and returns the module."""
    build = cmake_build(ROOT, folder / "b", f"-DOPENSSL_ROOT_DIR={openssl}", *QUICK)
    run("cmake", "--install", build, "--prefix", prefix)
    shutil.rmtree(build)
    [module] = prefix.rglob("ets.so")
    tools = [prefix / "bin/ets-file", prefix / "bin/ets-store"]
    for path in module, *tools:
        assert f"{soname} => {openssl}/" in run("ldd", path).text

    (folder / "f").write_text("content")
    run(tools[0], "seal", "f", cwd=folder)
    assert run(tools[0], "open", "f.ets", "-o", "-", cwd=folder).text == "content"
    (folder / "c").write_text(
        f'.include = "{prefix}/share/ets/openssl.cnf.example"\n[ets_sect]\nprofiles = a\n'
        f"a.tag-store = {folder}/t\na.tag-store-lifetime = 1d\n")
    for command in "init", "check":
        run(tools[1], command, "-c", folder / "c")
    return module
