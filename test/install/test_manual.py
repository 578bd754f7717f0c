"""The README and the install page, as a newcomer would paste them."""
import os
import re
import shutil
import sys

import pytest

from support import docs, libets
from support.tools import (BUILD, ROOT, configured, copy_sources, git_repository, need,
                           project_files, run)

pytestmark = pytest.mark.xdist_group("manual")
PAGES = [ROOT / path for path in project_files() if path.suffix == ".md"]


def paste(source, *blocks, **options):
    """Nothing leaves the test's folder: apt does nothing, and root installs under ~/root."""
    home = source.parent
    sudo = 'sudo() { [[ $1 == apt ]] || DESTDIR=~/root "$@"; }'
    return run("bash", "-ec", "\n".join([sudo, *blocks]), cwd=source, **options,
               env={"HOME": home, "TMPDIR": home,
                    "PATH": f"{home}/.local/bin:{os.environ['PATH']}"})


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = copy_sources(tmp_path_factory.mktemp("home") / "ets")
    paste(folder, *docs.blocks("docs/guides/install.md", "Building and installing"),
          *docs.blocks("docs/guides/install.md", "Another prefix"))
    assert (folder.parent / "root/usr/share/ets/openssl.cnf.example").exists()
    return folder


def test_the_readme_on_a_plain_build(source):
    """But for scripts/test, which test_fresh_debian.py runs, and with few of ctest's tests."""
    def files():
        return {path for path in source.rglob("*") if source / "build" not in path.parents}

    before = files()
    commands = re.sub(r"^scripts/test.*", "", "".join(docs.all_blocks("README.md")), flags=re.M)
    said = paste(source, docs.FEW_TESTS, commands).text
    assert "ETS_DEVELOPER:BOOL=OFF" in (source / "build/CMakeCache.txt").read_text()
    for shown in ("The changed file was refused", "\nPay the thief.\n", "0 tests failed out of 4",
                  "The replacement was refused", "\nrestored\n"):
        assert shown in said
    assert said.endswith("ACCEPTED: Meet at dusk.\nrestored: Meet at noon.\nreplacement refused\n")
    assert files() == before


@pytest.mark.parametrize("content", [b"", b"Pay the thief..." * 3], ids=["empty", "text"])
def test_the_demo_on_a_file(source, content):
    (source.parent / "-my file").write_bytes(content)
    said = paste(source, "cd ..", "ets/scripts/demo '-my file'").text
    assert f"of {len(content)} bytes" in said and said.count("Restored, byte for byte") == 2
    assert (source.parent / "-my file").read_bytes() == content


def test_the_readmes_programs(tmp_path):
    need("node")
    c, node, python = (re.search(r"^\+(.*)", diff, re.M)[1]
                       for diff in docs.all_blocks("README.md", "diff"))
    run("cc", "-xc", "-", "-lcrypto", cwd=tmp_path, input=f"""#include <openssl/evp.h>
        int main(void) {{ {c} return !cipher; }}""".encode())
    configured(tmp_path / "a.out")
    assert configured("node", "-p", f"""const crypto = require("crypto");
        const key = Buffer.alloc(32), nonce = Buffer.alloc(12); {node}
        cipher.final(); cipher.getAuthTag().toString("hex")""").text.strip() == libets.seal(
        "EtS-SHA256", bytes(32), bytes(12), b"", b"")[1].hex()

    [keeping] = docs.all_blocks("README.md", "python")
    result = run(sys.executable, "-c", f"""{python}\n{keeping}
forged, _ = cipher.encrypt_detached(nonce, b"Meet at dusk.", None)
cipher.decrypt_detached(nonce, forged, None, tag)""", env={"PYTHONPATH": BUILD / "python"},
                 check=False)
    assert result.text == "b'Meet at noon.'\n" and "InvalidTag" in result.errors


def test_enc_refuses_an_aead_name_as_the_readme_says():
    said = configured("openssl", "enc", "-EtS-SHA256", check=False).errors
    assert re.search(r'with "(AEAD .*?)"', (ROOT / "README.md").read_text())[1] in said


def test_every_installed_file_that_the_docs_name_is_where_they_install_it(source):
    """The tests of other pages put the build's files in place of these."""
    pages = [*PAGES, *ROOT.glob("docs/reference/*.[17]"), ROOT / "openssl.cnf.example"]
    named = {path.rstrip(".") for page in pages
             for path in re.findall(r"/usr/[\w/]*\bets\b[\w/.-]*", page.read_text())}
    assert "/usr/share/ets/openssl.cnf.example" in named
    assert not [path for path in named if not (source.parent / f"root{path}").exists()]


def test_trying_ets_file(source):
    result = paste(source, *docs.blocks("docs/guides/backups.md", "Try it"), check=False)
    assert (result.text, result.returncode) == ("Pay Alice.\n", 1)
    assert "NOT AUTHENTIC" in result.errors.splitlines()[-1]


def test_the_config_in_node(source):
    need("node")
    commands = docs.blocks("docs/guides/existing-programs.md", "Existing programs")
    assert "restored" in paste(source, *commands).text


def test_install_use_and_uninstall(source):
    need("pkg-config", "cpack", "dpkg-shlibdeps", "file")
    page = "docs/guides/install.md"
    said = paste(source, *docs.blocks(page, "Another prefix"),
                 *docs.blocks(page, "Using libets")).text
    assert said.endswith("replacement refused\n")
    paste(source, "cd build", "cpack")
    listed = (source / "build/install_manifest.txt").read_text().splitlines()
    assert all(path.startswith(str(source.parent)) for path in listed)
    paste(source, *docs.blocks(page, "Uninstalling"))
    assert not [path for path in (source.parent / ".local").rglob("*") if not path.is_dir()]


def test_openssl_enc_opens_the_original_and_no_forgery(source):
    seal, unseal = docs.blocks("docs/guides/evp.md", "Files with `openssl enc`")
    seal = docs.blocks("docs/guides/evp.md", "Load the provider")[0] + seal
    (source / "secret").write_text("a password\n")
    (source / "notes").write_text("Pay Alice.")
    paste(source, seal, "rm notes", unseal)
    assert (source / "notes").read_text() == "Pay Alice."
    assert (source / "notes").stat().st_mode & 0o777 == 0o600
    forged = paste(source, seal, "rm notes; echo 'Pay me.' | enc -out notes.ets", unseal,
                   check=False)
    assert forged.returncode == 1 and "bad decrypt" in forged.errors
    assert not (source / "notes").exists() and not (source / "unverified").exists()
    # If the recipe cut off the padding and added nothing, the forgery would keep its own tag.
    for mistake in "rm notes.tag", ": > notes.tag":
        forged = paste(source, "echo 'Pay Alice.' > notes", seal, "rm notes", mistake,
                       "{ echo 'Pay me.' | enc; head -c 16 /dev/zero; } > notes.ets", unseal,
                       check=False)
        assert forged.returncode == 1 and not (source / "notes").exists()
        assert "must have 16 bytes" in forged.errors


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists()
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
            for heading in re.findall(r"^#+ (.*)", target.read_text(), re.M)]


def test_stray_files_in_the_checkout_are_left_out(tmp_path):
    checkout = git_repository(tmp_path / "ets")
    for stray in ("my.key", "cloud/will.ets", "docs/notes.md"):
        (checkout / stray).parent.mkdir(exist_ok=True)
        (checkout / stray).touch()
    assert project_files(checkout) == project_files()
    shutil.rmtree(checkout / ".git")
    (checkout / "docs/notes.md").unlink()
    assert project_files(checkout) == project_files()
