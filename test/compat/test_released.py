"""What has been released keeps working. The files here are added to, and never made again."""
import shutil
from pathlib import Path

import pytest

from support import names
from support.ets_file import ETS_FILE
from support.tools import BUILD, ROOT, configured, need, run
from support.vectors import stream

HERE = Path(__file__).parent


@pytest.mark.parametrize("name", names.FILE)
def test_version_1_files_open(name):
    sealed, expected = HERE / "v1" / f"{name}.ets", stream("msg", 2500)
    assert run(ETS_FILE, "open", sealed, "-o", "-").stdout == expected
    secret = sealed.with_suffix(".receipt").read_text().split()[2]
    assert configured("openssl", "enc", "-d", f"-{name}", "-pbkdf2", "-md", "sha256", "-iter",
                      10000, "-k", secret, "-in", sealed).stdout == expected


def test_version_2_files_open(tmp_path):
    files = sorted((HERE / "v2").glob("*.ets"))
    run(ETS_FILE, "open", "-k", HERE / "v2/key", *files, "-o", f"{tmp_path}/")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {
        **dict.fromkeys(names.AEAD, stream("msg", 2500)),
        "two segments, 100% é": stream("msg", 262145)}


def test_a_version_2_ledger_takes_more_lines(tmp_path):
    ledger = shutil.copy(HERE / "v2/key.ledger", tmp_path)
    options = "-k", HERE / "v2/key", "-l", ledger
    run(ETS_FILE, "seal", *options, "-", "-o", tmp_path / "new", input=b"new")
    run(ETS_FILE, "verify", *options, tmp_path / "new", HERE / "v2/EtS-SHA256.ets")
    assert Path(ledger).read_bytes().startswith((HERE / "v2/key.ledger").read_bytes())


def test_libets_exports_exactly_the_listed_symbols():
    need("nm", "readelf")
    exported = run("nm", "-D", "--defined-only", BUILD / "libets.so").text.splitlines()
    assert {line.split()[-1]
            for line in exported} == {*(HERE / "libets.symbols").read_text().split()}
    assert "soname: [libets.so.0]" in run("readelf", "-d", BUILD / "libets.so").text


def test_the_header_keeps_its_numbers_and_types():
    assert run("cc", "-std=c11", "-fsyntax-only", "-I", ROOT / "core",
               HERE / "released_abi.c").errors == ""
