"""What has been released keeps working. The files here are added to, and never made again."""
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


def test_libets_exports_exactly_the_listed_symbols():
    need("nm", "readelf")
    exported = run("nm", "-D", "--defined-only", BUILD / "libets.so").text.splitlines()
    assert {line.split()[-1]
            for line in exported} == {*(HERE / "libets.symbols").read_text().split()}
    assert "soname: [libets.so.0]" in run("readelf", "-d", BUILD / "libets.so").text


def test_the_header_keeps_its_numbers_and_types():
    assert run("cc", "-std=c11", "-fsyntax-only", "-I", ROOT / "core",
               HERE / "released_abi.c").errors == ""
