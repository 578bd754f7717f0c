"""The Python package, installed with no index and used after its source is gone."""
import shutil
import sys
import tarfile
from pathlib import Path

import pytest

from support import libets
from support.tools import ROOT, git_repository, need, run, version

USE = """
import encrypt_to_self as ets, importlib.metadata, importlib.util
assert importlib.util.find_spec("cryptography") is None
assert "AESGCM" in importlib.metadata.metadata("encrypt-to-self")["Description"]
print(ets.__file__, importlib.metadata.version("encrypt-to-self"), ets.EtSBLAKE2bX16.kernel(),
      ets.EtSSHA256(bytes(32)).encrypt(bytes(12), b"data", None).hex())
"""


@pytest.mark.parametrize("way", ["git", "wheel"])
def test_install(tmp_path, way):
    need("readelf", "nm")
    source = git_repository(tmp_path / "the source")
    run(sys.executable, "-m", "venv", tmp_path / "venv")
    python = tmp_path / "venv/bin/python"
    pip = python, "-m", "pip", "--disable-pip-version-check", "--no-cache-dir"
    target = f"git+{source.as_uri()}"
    if way == "wheel":  # by way of a source archive
        archive = run(python, "-c", "import backend; print(backend.build_sdist('..'))",
                      cwd=source / "python").text.strip()
        assert not [name for name in tarfile.open(source / archive).getnames()
                    if "provider" in name]
        run(*pip, "wheel", "--no-index", "-w", tmp_path, source / archive)
        [target] = tmp_path.glob(f"encrypt_to_self-{version()}-cp311-abi3-*.whl")
    run(*pip, "install", "--no-index", target)
    shutil.rmtree(source)

    place, *facts = run(python, "-c", USE, cwd="/").text.split()
    assert facts == [version(), libets.lib.ets_kernel_name(4).decode(),
                     b"".join(libets.seal("EtS-SHA256", bytes(32), bytes(12), b"", b"data")).hex()]
    extension = Path(place).with_name("_ets.abi3.so")
    needed = [line for line in run("readelf", "-d", extension).text.splitlines()
              if "NEEDED" in line]
    assert all("libc.so" in line or "ld-linux" in line for line in needed)
    assert run("nm", "-D", "--defined-only", extension).text.split()[2:] == ["PyInit__ets"]

    # A type checker finds the hints, and they are strict enough to catch a mistake.
    (tmp_path / "app.py").write_text("import encrypt_to_self as e\n"
                                     "e.EtSSHA256(b'').encrypt(b'', 'text', None)\n"
                                     "e.open('f', 'wb', key=b'').tag.hex()\n"
                                     "import io, zipfile\n"
                                     "zipfile.ZipFile(e.open('f', key=b'', tag=b''))\n"
                                     "zipfile.ZipFile(e.open('f', 'wb', key=b''), 'w')\n"
                                     "io.TextIOWrapper(e.open('f', 'xb', key=b''))\n"
                                     "e.open('f', 'wt', key=b'').write('text')\n")
    checked = run(sys.executable, "-m", "mypy", "--strict", "--python-executable", python, "app.py",
                  cwd=tmp_path, check=False).text
    assert "app.py:2: error: Argument 2" in checked and "Found 1 error" in checked
    assert {path.name for path in extension.parent.glob("*.*")} == {
        extension.name, *(path.name for path in (ROOT / "python/encrypt_to_self").glob("*.*"))}


def test_an_editable_install_follows_the_checkout(tmp_path):
    source = git_repository(tmp_path / "the source")
    run(sys.executable, "-m", "venv", tmp_path / "venv")
    python = tmp_path / "venv/bin/python"
    run(python, "-m", "pip", "--disable-pip-version-check", "install", "--no-index", "-e", source,
        env={"CMAKE_BUILD_TYPE": "Debug"})
    assert run("git", "status", "--porcelain", cwd=source).text == ""
    with (source / "python/encrypt_to_self/__init__.py").open("a") as file:
        file.write("print('edited')\n")
    assert run(python, "-c", USE, cwd="/").text.startswith("edited\n")
