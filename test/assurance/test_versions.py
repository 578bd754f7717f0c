"""The provider with other versions of OpenSSL, Ruby, PHP and Node.js, and in apps from npm."""
import json
import re
import shutil
import struct
import sys

import pytest

from support import builds, downloads, names, variants
from support.downloads import LIBRARIES, first_on_path
from support.tools import BUILD, ROOT, cmake_build, configured, run, write_config
from support.variants import passed


def build_for(version):
    """That OpenSSL's root, the environment to use it, and the project built against it."""
    root = downloads.openssl(version)
    libraries = root / LIBRARIES
    return root, {**first_on_path(root / "on-path"), "PYTHONHOME": sys.base_prefix}, cmake_build(
        ROOT, BUILD / "variants" / root.name, "-DETS_DEVELOPER=ON", "-DETS_WERROR=ON",
        "-DCMAKE_C_FLAGS_RELEASE=-O1", f"-DOPENSSL_CRYPTO_LIBRARY={libraries}/libcrypto.so",
        f"-DOPENSSL_SSL_LIBRARY={libraries}/libssl.so", f"-DOPENSSL_INCLUDE_DIR={root}/usr/include",
        f"-DCMAKE_C_FLAGS=-isystem {root}/usr/include/x86_64-linux-gnu",
        f"-DETS_SYSTEM_CONFIG={root}/etc/ssl/openssl.cnf",
        f"-DCMAKE_EXE_LINKER_FLAGS=-Wl,--dynamic-linker={downloads.loader(root)},"
        f"--disable-new-dtags,-rpath={libraries},--allow-shlib-undefined",
        targets=["ets_provider", "ets_shared", "cipher_bio", "legacy_names", "legacy_store",
                 "legacy_use", "ets_admin", "neighbour", "cms_password"])


@pytest.mark.parametrize("version", [
    "3.5", *(pytest.param(version, marks=pytest.mark.long) for version in ("3.6", "4.0"))])
def test_openssl(version, tmp_path):
    root, env, build = build_for(version)
    found = run("openssl", "version", env=env).text.split()[1]
    print("OpenSSL", found)
    assert found >= version

    def tests(folder, *selection):
        return passed(run(root / "on-path/python", "-m", "pytest", "-q", "-p", "no:cacheprovider",
                          *selection, cwd=ROOT, env={**env, "ETS_BUILD": folder}))

    assert tests(build, "test/provider", "test/cli", "-k",
                 "not sweep and not test_speed and not test_files and not test_any_") > 600

    # Then with the module of the main build, which is for the system's OpenSSL.
    mixed = shutil.copytree(build, tmp_path / "mixed", symlinks=True)
    shutil.copy(BUILD / "ets.so", mixed)
    for config in mixed.glob("*.cnf"):
        config.write_text(config.read_text().replace(f"{build}/ets.so", f"{mixed}/ets.so"))
    assert tests(mixed, "test/provider/test_skey.py", "test/provider/test_legacy_names.py",
                 "test/provider/test_refused.py", "test/provider/test_pipeline.py",
                 "test/provider/test_neighbours.py") > 300


@pytest.mark.long
def test_an_install_for_openssl_4_in_a_private_prefix(tmp_path):
    openssl = downloads.conda_forge("openssl", "4.0.1")
    builds.install_and_use(tmp_path, openssl, "libcrypto.so.4", tmp_path / "p")
    config = tmp_path / "p/share/ets/openssl.cnf.example"
    assert f'\n.include = "{openssl}/ssl/openssl.cnf"\n' in config.read_text()
    assert builds.loads_ets(config, openssl / "bin/openssl")


def folder_of(host, version):
    if host == "node":
        return downloads.official_node(version)
    if (host, version) == ("php", "8.4"):
        return downloads.debian("php-8.4", ["trixie"], ["php8.4-cli"],
                                {"php": "usr/bin/php8.4"}) / "on-path"
    return downloads.conda_forge(host, version) / "bin"


def round_trip(*command, script, config):
    """Whether the example worked. The only other outcome allowed is an unknown cipher."""
    # The system's ini files name extensions of the system's PHP.
    result = run(*command, ROOT / "examples" / script, "ets-sha256-gcm", check=False,
                 env={"OPENSSL_CONF": config, "PHP_INI_SCAN_DIR": ""})
    if result.text == "restored: Meet at noon.\nchanged data refused\n":
        return True
    assert re.search("(unknown|unsupported) cipher", result.text + result.errors, re.I), result
    return False


@pytest.mark.slow
@pytest.mark.parametrize("host, version, fetches", [
    ("ruby", "3.4", False), ("ruby", "4.0", True), ("php", "8.4", False), ("php", "8.5", True),
    ("node", "24.21", False), ("node", "24.22", True), ("node", "25.8", False),
    ("node", "26.8", False), ("node", "26.9", True),
    *(pytest.param("node", version, False, marks=pytest.mark.long)
      for version in ("18", "20", "22", "25.9"))])
def test_which_hosts_need_the_legacy_names(tmp_path, host, version, fetches):
    program = folder_of(host, version) / host
    assert re.match(rf"(ruby |PHP |v){re.escape(version)}\.",
                    run(program, "-v", env={"PHP_INI_SCAN_DIR": ""}).text)
    script = {"ruby": "aead.rb", "php": "aead.php", "node": "aead.js"}[host]
    assert [round_trip(program, script=script, config=write_config(tmp_path / "c", legacy_names))
            for legacy_names in ("yes", "no")] == [True, fetches]

    table = (ROOT / "docs/guides/existing-programs.md").read_text().split("\n## Legacy names\n")[1]
    cells = re.search(rf"^\| {host}\S* \|(.*)\|(.*)\|$", table, re.M | re.I).groups()
    assert version in re.findall(r"\d+(?:\.\d+)?", cells[fetches])


def linked_to_openssl_4(extension):
    """The bytes of a shared object for OpenSSL 3, with 4.0's sonames and version of symbols."""
    def elf_hash(name):
        value = 0
        for byte in name:
            value = (value << 4) + byte
            value = (value ^ (value >> 24 & 0xf0)) & 0x0fffffff
        return struct.pack("<I", value)

    new = b"OPENSSL_4.0.0"
    for old in {*re.findall(rb"OPENSSL_3\.\d\.\d", extension)}:
        extension = extension.replace(old, new).replace(elf_hash(old), elf_hash(new))
    # The one function that 4.0 lacks. It must resolve, but only Diffie-Hellman calls it.
    extension = extension.replace(b"\0DH_get0_engine\0", b"\0DH_get0_g\0gine\0")
    return re.sub(rb"(lib(?:ssl|crypto)\.so)\.3\0", rb"\1.4\0", extension)


@pytest.mark.long
def test_ruby_4_on_openssl_4(tmp_path):
    """No package has that pair, so Ruby's own openssl extension is linked anew."""
    root, _, build = build_for("4.0")
    prefix = downloads.conda_forge("ruby", "4.0")
    [extension] = prefix.glob("lib/ruby/**/openssl.so")
    (tmp_path / "openssl.so").write_bytes(linked_to_openssl_4(extension.read_bytes()))
    ruby = [downloads.loader(root), "--library-path", f"{root / LIBRARIES}:{prefix}/lib",
            prefix / "bin/ruby", "-I", tmp_path]
    assert run(*ruby, "-ropenssl", "-e", "print OpenSSL::OPENSSL_LIBRARY_VERSION").text.startswith(
        "OpenSSL 4.")
    assert round_trip(*ruby, script="aead.rb", config=build / "openssl.cnf")


def host_tests(host, folder):
    return passed(variants.run_pytest("test/hosts", "-k", host, env=first_on_path(folder)))


@pytest.mark.long
def test_php_8_5():
    root = downloads.debian("php-8.5", downloads.UNSTABLE, ["php8.5-cli"],
                            {"php": "usr/bin/php8.5"})
    # The system's ini files name extensions of the system's PHP.
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PHP_INI_SCAN_DIR", "")
        assert run(root / "on-path/php", "-v").text.startswith("PHP 8.5")
        assert host_tests("php", root / "on-path") > 30


@pytest.mark.long
@pytest.mark.parametrize("host, version", [("ruby", "3.4"), ("ruby", "4.0"), ("php", "8.4"),
                                           ("node", "24.21"), ("node", "25.8"), ("node", "26.8")])
def test_the_languages_tests_beside_a_boundary(host, version):
    assert passed(variants.run_pytest("test/hosts/test_languages.py", "-k", host, env={
        **first_on_path(folder_of(host, version)), "PHP_INI_SCAN_DIR": ""})) > 20


@pytest.mark.parametrize("major", [
    26, *(pytest.param(major, marks=pytest.mark.long) for major in (18, 20, 22, 24))])
def test_official_node(major):
    folder = downloads.official_node(major)
    assert run(folder / "node", "-v").text.startswith(f"v{major}.")
    assert host_tests("node", folder) > 30


@pytest.mark.parametrize("major", [20, pytest.param(24, marks=pytest.mark.long)])
def test_npm_apps(major):
    modules = downloads.npm("apps", "typeorm-encrypted@0.8.0", "typeorm@0.3", "kruptein@3.4.0")
    for name in ["aes-256-gcm", *names.ALIASES]:
        result = configured(downloads.official_node(major) / "node",
                            ROOT / "test/hosts/npm_apps.js",
                            name, env={"NODE_PATH": modules})
        assert json.loads(result.text) == [["a column", "refused", "refused"],
                                           ["a session", "refused"]]
