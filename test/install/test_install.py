"""The product away from its checkout. Each install is used only after its source is gone."""
import os
import re
import shlex
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

from support import docs, names
from support.builds import QUICK
from support.tools import (BUILD, ROOT, cmake_build, git_repository, in_own_mounts, need,
                           project_files, run, version)

pytestmark = pytest.mark.xdist_group("install")
EXAMPLE_OUTPUT = "restored: Meet at noon.\nreplacement refused\n"
NO_OPENSSL = "-DCMAKE_DISABLE_FIND_PACKAGE_OpenSSL=ON"
RECIPES = {path.name for path in project_files() if path.match("examples/apps/*/*")}
COMPONENTS = {
    "module": {"ets.so", "openssl.cnf.example", "ets.cnf", "provider-ets.7", *RECIPES},
    "tools": {"ets-file", "ets-file.1", "ets-store", "ets-store.1"},
    "library": {"libets.so.0", f"libets.so.{version()}"},
    "headers": {"libets.so", "libets.a", "ets.h", "ets.pc", "ets-config.cmake",
                "ets-config-release.cmake", "ets-config-version.cmake"}}


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    return git_repository(tmp_path_factory.mktemp("origin") / "ets").as_uri()


@pytest.fixture(scope="module")
def installs(tmp_path_factory, url):
    need("cpack", "dpkg-deb", "dpkg-shlibdeps", "file")
    top = tmp_path_factory.mktemp("installs")
    source, build = top / "the source", top / "the source/build"
    found = SimpleNamespace(prefix=top / "a prefix", destdir=top / "stage", deb=top / "deb",
                            package=top / "ets.deb", parts=top / "parts")
    run("git", "clone", url, source)
    cmake_build(source, build, *QUICK)
    assert "CMAKE_BUILD_TYPE:STRING=Release" in (build / "CMakeCache.txt").read_text()
    found.said = run("cmake", "--install", build, "--prefix", found.prefix.name, cwd=top)
    found.staging_said = run("cmake", "--install", build, "--prefix", "/opt/ets",
                             env={"DESTDIR": found.destdir})
    for component in *COMPONENTS, "docs":
        run("cmake", "--install", build, "--component", component, "--prefix",
            found.parts / component)
    # To the default prefix, on a system where only that and the loader's cache are new.
    found.in_usr_local = in_own_mounts(f"""
        mount -t tmpfs tmpfs /usr/local; mount -t tmpfs tmpfs /var/cache/ldconfig
        mkdir {top}/etc; cp -rP /etc/ld.so.conf* /etc/alternatives /etc/ssl {top}/etc || true
        mount --bind {top}/etc /etc""", "bash", "-ec", """
        eval "$(cmake --install "$0" | sed -n 's/.*, run: //p')"
        cc "$1" -lets -o "$0/app" && "$0/app" && openssl list -provider ets -providers
        """, build, ROOT / "examples/libets.c")
    run("cpack", cwd=build)
    next(build.glob(f"ets_{version()}_*.deb")).rename(found.package)
    run("dpkg-deb", "-x", found.package, found.deb)
    shutil.rmtree(source)
    return found


@pytest.fixture(params=["prefix", "destdir", "deb"])
def prefix(request, installs):
    return {"prefix": installs.prefix, "destdir": installs.destdir / "opt/ets",
            "deb": installs.deb / "usr"}[request.param]


@pytest.fixture
def consumer(tmp_path):
    shutil.copy(Path(__file__).with_name("consumer") / "CMakeLists.txt", tmp_path)
    shutil.copy(ROOT / "examples/libets.c", tmp_path)
    return tmp_path


def one(prefix, name):
    [path] = prefix.rglob(name)
    return path


def test_what_is_installed(prefix):
    manual = prefix / "share/doc/ets"
    for page in project_files():
        if page.parts[0] in ("docs", "README.md") and page.suffix in (".md", ".svg"):
            assert (manual / page).read_text() == (ROOT / page).read_text()
    assert {path.name for path in prefix.rglob("*")
            if path.is_file() and manual not in path.parents} == set().union(*COMPONENTS.values())
    assert {*os.listdir(prefix / "share/bash-completion/completions")} == {"ets-file", "ets-store"}
    dynamic = run("readelf", "-d", one(prefix, "libets.so")).text
    assert "soname: [libets.so.0]" in dynamic and "libcrypto" not in dynamic
    for program in one(prefix, "ets.so"), *(prefix / "bin").iterdir():
        assert "PATH" not in run("readelf", "-d", program).text


def files(root):
    return [path.relative_to(root) for path in root.rglob("*") if not path.is_dir()]


def test_the_components_make_up_the_whole_and_the_module_works_alone(installs):
    parts = {folder.name: files(folder) for folder in installs.parts.iterdir()}
    assert sorted(sum(parts.values(), [])) == sorted(files(installs.prefix))
    assert {path.parts[:3] for path in parts.pop("docs")} == {("share", "doc", "ets")}
    assert {name: {path.name for path in paths} for name, paths in parts.items()} == COMPONENTS
    config = installs.parts / "module/share/ets/openssl.cnf.example"
    assert f'"{installs.parts}/module/' in config.read_text()
    assert run(BUILD / "example_evp_aead", "EtS-SHA256",
               env={"OPENSSL_CONF": config}).text == EXAMPLE_OUTPUT


def test_each_path_in_the_manual_is_installed_outside_the_docs(installs):
    pages = [path for path in project_files() if path.suffix in (".md", ".1", ".7")]
    paths = {path for page in pages for path in re.findall(
        r"/usr/(share/(?:doc/)?ets/[\w/.-]*\w)", (ROOT / page).read_text())}
    assert len(paths) > 6
    assert not [path for path in paths if not (installs.parts / "module" / path).exists()]


def test_under_usr_the_manuals_commands_need_nothing_more(installs, tmp_path):
    need("pkg-config")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    [config] = docs.blocks("docs/guides/tag-store.md", "Profiles", "ini")
    (tmp_path / "c").write_text(config.replace("/var/lib/shop", str(tmp_path)))
    said = in_own_mounts(
        f"mount -t overlay -o 'lowerdir={installs.deb}/usr:/usr' overlay /usr", "bash", "-ec",
        docs.blocks("docs/guides/install.md", "Using libets")[0] + """
        openssl list -provider ets -providers
        /usr/bin/ets-store init -c c
        OPENSSL_CONF=c openssl list -cipher-algorithms""", cwd=tmp_path).text
    assert said.startswith(EXAMPLE_OUTPUT)
    assert "Encrypt-to-Self provider" in said and "ets-records-gcm" in said


def test_the_providers_manual_page_has_every_name_and_setting(installs):
    need("man")
    page = run("man", "--warnings", "7", "provider-ets",
               env={"MANPATH": installs.prefix / "share/man", "MANWIDTH": 200, "LC_ALL": "C"})
    settings = re.findall(r"^\| `(tag-store[\w-]*)` \|", docs.text("docs/reference/tag-store.md"),
                          re.M)
    assert len(settings) > 6 and page.errors == ""
    assert {*names.AEAD, *names.ALIASES, *names.FILE, *names.ONETIME, *settings, "legacy-names",
            "profiles"} <= {*re.findall(r"[\w-]+", page.text)}


def test_the_install_does_or_says_all_that_is_left(installs, consumer):
    assert installs.said.errors == installs.staging_said.errors == ""
    assert "run:" not in installs.staging_said.text
    steps = "\n".join(re.findall(r", run: (.*)", installs.said.text))
    own_prefix = run("bash", "-ec", f"""{steps}
        cc libets.c -I"$0/include" -L"$0/lib" -lets && ./a.out
        openssl list -provider ets -providers""", installs.prefix, cwd=consumer)
    for result in (own_prefix, installs.in_usr_local):
        assert result.text.startswith(EXAMPLE_OUTPUT) and "Encrypt-to-Self provider" in result.text


def test_ets_file(prefix, tmp_path):
    (tmp_path / "f").write_text("content")
    options = dict(cwd=tmp_path, env={"PATH": f"{prefix}/bin:{os.environ['PATH']}",
                                      "OPENSSL_MODULES": tmp_path})
    run("ets-file", "seal", "f", **options)
    assert run("ets-file", "open", "f.ets", "-o", "-", **options).text == "content"


def test_ets_store(installs, tmp_path):
    config = tmp_path / "c"
    config.write_text(f'.include = "{one(installs.prefix, "openssl.cnf.example")}"\n[ets_sect]\n'
                      f"profiles = a\na.tag-store = {tmp_path}/t\na.tag-store-lifetime = 1d\n")
    for command in "init", "check":
        run(installs.prefix / "bin/ets-store", command, "-c", config)


def test_the_package_recommends_each_back_ends_library(installs):
    loaded = re.findall(rb"lib(?:sqlite3|hiredis|pq)\.so[.\d]+",
                        one(installs.deb, "ets.so").read_bytes())
    owners = {run("dpkg", "-S", f"*/{name.decode()}").text.split(":")[0] for name in loaded}
    assert len(owners) == 3
    recommended = run("dpkg-deb", "-f", installs.package, "Recommends").text
    assert owners <= {*recommended.strip().split(", ")}


def test_the_installed_pages_have_no_dead_link(installs):
    for page in (installs.prefix / "share/doc/ets").rglob("*.md"):
        for path in re.findall(r"\]\((?!https:)([^)#]+)", page.read_text()):
            assert (page.parent / path).exists(), (page.name, path)


def test_the_installed_config(installs):
    config = one(installs.prefix, "openssl.cnf.example")
    assert run(BUILD / "example_evp_aead", "EtS-SHA256", cwd="/",
               env={"OPENSSL_CONF": config}).text == EXAMPLE_OUTPUT
    for root in (installs.destdir, installs.deb):
        final_place = Path("/") / one(root, "ets.so").relative_to(root)
        assert f'\nmodule = "{final_place}"\n' in one(root, "openssl.cnf.example").read_text()


def test_the_package_fits_libcrypto_and_leaves_the_system_config_alone(installs):
    modules = installs.deb / re.search('"/(.*)"', run("openssl", "version", "-m").text)[1]
    assert "EtS-SHA256-FILE @ ets" in run("openssl", "list", "-provider", "ets",
                                          "-cipher-algorithms",
                                          env={"OPENSSL_MODULES": modules}).text
    assert os.listdir(installs.deb) == ["usr"]
    assert "libssl3" in run("dpkg-deb", "-f", installs.package, "Depends").text
    run("dpkg-deb", "-e", installs.package, installs.deb.parent / "control")
    for script in (installs.deb.parent / "control").iterdir():
        assert script.name == "md5sums" or not re.search("/etc|cnf", script.read_text())


@pytest.mark.parametrize("compiler", [["cc"], ["cc", "-static"], ["c++", "-x", "c++"]],
                         ids=" ".join)
def test_pkg_config(prefix, consumer, compiler):
    need("pkg-config", compiler[0])
    env = {"PKG_CONFIG_PATH": one(prefix, "ets.pc").parent,
           "LD_LIBRARY_PATH": one(prefix, "libets.so").parent}
    flags = run("pkg-config", "--cflags", "--libs", f"ets = {version()}", env=env).text
    run(*compiler, "libets.c", *shlex.split(flags), cwd=consumer)
    assert run(consumer / "a.out", env=env).text == EXAMPLE_OUTPUT


def test_find_package(prefix, consumer):
    build = cmake_build(consumer, consumer / "b", f"-DCMAKE_PREFIX_PATH={prefix}", NO_OPENSSL)
    assert run(build / "shared").text == run(build / "static").text == EXAMPLE_OUTPUT


def test_fetch_content(url, consumer):
    build = cmake_build(consumer, consumer / "b", f"-DETS_URL={url}", NO_OPENSSL, *QUICK)
    shutil.rmtree(build / "_deps/ets-src")
    assert run(build / "shared").text == run(build / "static").text == EXAMPLE_OUTPUT


def test_the_core_alone_builds_and_installs_without_openssl(tmp_path):
    build = cmake_build(ROOT, tmp_path / "b", "-DETS_PROVIDER=OFF", NO_OPENSSL,
                        "-DCMAKE_BUILD_TYPE=MinSizeRel")
    run("cmake", "--install", build, "--prefix", tmp_path / "p")
    assert one(tmp_path / "p", "libets.a") and not list(tmp_path.rglob("ets.so"))
    headers = "".join(path.read_text() for path in build.rglob("*.o.d"))
    assert "stdint.h" in headers and "/openssl/" not in headers
