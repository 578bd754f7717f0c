"""The provider with other versions of OpenSSL, PHP and Node.js, and in apps from npm."""
import json
import re
import shutil
import sys

import pytest

from support import downloads, names, variants
from support.downloads import LIBRARIES, first_on_path
from support.tools import BUILD, ROOT, cmake_build, configured, run

UNSTABLE = ["unstable", "experimental"]

# The oldest version that the suite may have, and where it is.
OPENSSL = {"3.5": (["trixie"], ""), "3.6": (UNSTABLE, "/unstable"),
           "4.0": (UNSTABLE, "/experimental")}


def passed(result):
    skipped = re.findall(r"^SKIPPED .*", result.text, re.M)
    assert bool(skipped) == ("skipped" in result.text.splitlines()[-1])
    assert all("this CPU cannot run" in line for line in skipped)
    return int(re.search(r"(\d+) passed", result.text)[1])


def build_for(version):
    """That OpenSSL's root, the environment to use it, and the project built against it."""
    suites, suite = OPENSSL[version]
    root = downloads.debian(f"openssl-{version}", suites, [f"openssl{suite}", f"libssl-dev{suite}"],
                            {"openssl": "usr/bin/openssl", "python": sys.executable})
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


def host_tests(host, folder):
    return passed(variants.run_pytest("test/hosts", "-k", host, env=first_on_path(folder)))


@pytest.mark.long
def test_php_8_5():
    root = downloads.debian("php-8.5", UNSTABLE, ["php8.5-cli"], {"php": "usr/bin/php8.5"})
    # The system's ini files name extensions of the system's PHP.
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PHP_INI_SCAN_DIR", "")
        assert run(root / "on-path/php", "-v").text.startswith("PHP 8.5")
        assert host_tests("php", root / "on-path") > 30


@pytest.mark.parametrize("major", [
    20, 26, *(pytest.param(major, marks=pytest.mark.long) for major in (18, 22, 24))])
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
