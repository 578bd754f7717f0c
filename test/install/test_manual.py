"""The README and the install page, as a newcomer would paste them."""
import os
import re
import shutil

import pytest

from support import docs
from support.manual import Machine
from support.tools import ROOT, copy_sources, git_repository, need, project_files, run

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
    paste(folder, *docs.blocks("docs/install.md", "Building and installing"))
    return folder


def test_the_first_screen(source, tmp_path):
    def files():
        return {path for path in source.rglob("*") if source / "build" not in path.parents}

    commands = docs.blocks("README.md", "ets")[0]
    before, said = files(), paste(source, commands.replace("scripts/test\n", "")).text
    assert "\nPay the thief.\n" in said and "The replacement was refused" in said
    assert "Restored, byte for byte" in paste(source, "scripts/demo README.md").text
    assert files() == before

    machine = Machine(tmp_path, "README.md", "ets")
    machine(f"{source}/build/example_gcm_app seal ets-sessions-gcm /dev/zero")
    assert len(machine.sessions.tags()) == 1


def test_trying_ets_file(source):
    result = paste(source, *docs.blocks("docs/ets-file.md", "Try it"), check=False)
    assert (result.text, result.returncode) == ("Pay Alice.\n", 1)
    assert "NOT AUTHENTIC" in result.errors.splitlines()[-1]


def test_the_config_in_node(source):
    need("node")
    assert "replacement refused" in paste(source, *docs.blocks("README.md", "Which name")).text


def test_install_use_and_uninstall(source):
    need("pkg-config", "cpack", "dpkg-shlibdeps", "file")
    page = "docs/install.md"
    said = paste(source, *docs.blocks(page, "Building and installing"),
                 *docs.blocks(page, "Using libets")).text
    assert said.endswith("replacement refused\n")
    paste(source, "cd build", "cpack")
    listed = (source / "build/install_manifest.txt").read_text().splitlines()
    assert all(path.startswith(str(source.parent)) for path in listed)
    paste(source, *docs.blocks(page, "Uninstalling"))
    assert not [path for path in (source.parent / ".local").rglob("*") if not path.is_dir()]


def test_openssl_enc_opens_the_original_and_no_forgery(source):
    seal, unseal = docs.blocks("docs/provider.md", "`-FILE` names")
    (source / "secret").write_text("a password\n")
    (source / "notes").write_text("Pay Alice.")
    paste(source, seal, "rm notes", unseal)
    assert (source / "notes").read_text() == "Pay Alice."
    forged = paste(source, seal, "rm notes; echo 'Pay me.' | enc -out notes.ets", unseal,
                   check=False)
    assert forged.returncode == 1 and "bad decrypt" in forged.errors
    assert not (source / "notes").exists() and not (source / "unverified").exists()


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
