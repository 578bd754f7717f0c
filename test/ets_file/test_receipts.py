"""Receipts that have been through editors and password managers, and ones that are broken."""
import textwrap

import pytest

from support.ets_file import MESSAGE, TROUBLE

HARMLESS = {
    "crlf": lambda t: t.replace("\n", "\r\n").encode(),
    "cr": lambda t: t.replace("\n", "\r").encode(),
    "no newline": lambda t: t.strip().encode(),
    "bom": lambda t: t.encode("utf-8-sig"),
    "utf-16le bom": lambda t: ("\ufeff" + t.replace("\n", "\r\n")).encode("utf-16le"),
    "utf-16be bom": lambda t: ("\ufeff" + t).encode("utf-16be"),
    "utf-16le": lambda t: t.encode("utf-16le"),
    "utf-16be": lambda t: t.encode("utf-16be"),
    "upper": lambda t: t.upper().encode(),
    "lower": lambda t: t.lower().encode(),
    "blank lines": lambda t: f"\n \r\n{t}\n\t\n".encode(),
    "spaces": lambda t: ("  " + t.replace(" ", " \t ").replace("\n", " \n")).encode(),
    "notes": lambda t: f"# Monday’s 备份\n{t.strip()} # ets1\n#{'x' * 20000}".encode(),
    "notes in latin-1": lambda t: f"# café\r\n{t}".encode("latin-1"),
    "notes in utf-16": lambda t: f"# 🔑 \u0a0d\n{t}".encode("utf-16"),
    "wrapped at spaces": lambda t: t.replace(" ", "\n").encode(),
    **{f"wrapped at {n}": lambda t, n=n: "\r\n  ".join(textwrap.wrap(t, n)).encode()
       for n in (3, 12, 72)},
    "no-break spaces": lambda t: t.replace(" ", "\xa0").encode(),
}


@pytest.mark.parametrize("change", HARMLESS.values(), ids=HARMLESS)
def test_it_still_opens(sealed, change):
    sealed["f.receipt"] = change(sealed["f.receipt"].decode())
    assert sealed.run("open", "f.ets", "-o", "-").stdout == MESSAGE


@pytest.mark.parametrize("template, cause", [
    ("", "empty"), (" \n\n", "empty"), ("{c} {s} {t}", "does not start with ets1"),
    ("ets2 {c} {s} {t}", "newer ets-file"), ("ets1 {c} {s}", "3 fields"),
    ("ets1 {c} {s} {t} *", "5 fields"), ("ets1 {c}\n{s} {t:.31}", "2 lines"),
    ("ets1 {c} {s} {t}\nets1 {c} {s} {t}", "2 lines"), ("ets1 {s} {c} {t}", "its cipher"),
    ("ets1 none {s} {t}", "its cipher"), ("ets1 -out=x {s} {t}", "its cipher"),
    ("ets1 * {s} {t}", "its cipher"), ("ets1 a[$(touch${{IFS}}x)] {s} {t}", "its cipher"),
    ("ets1 {c} {s}0 {t}", "secret has 65 hex digits, not 64"),
    ("ets1 {c} {s} {t:.31}", "tag has 31 hex digits, not 32"),
    ("ets1 {c} {s:.63}g {t}", "secret holds a character"),
    ("ets1 {c} {s} `>x`", "tag holds a character"),
    ("ets1 EtS\u2013SHA256\u2013FILE {s} {t}", "not plain ASCII"),
    ("ets1 {c} {s}\0 {t}", "not plain ASCII"), ("e\0t", "UTF-16 cut short"),
    ("{s}" * 65, "too large"), ("Salted__{s}", "it is a sealed file")],
    ids=lambda value: ascii(value[:24]))
def test_any_other_names_the_cause_and_is_never_run(sealed, template, cause):
    _, cipher, secret, tag = sealed["f.receipt"].decode().split()
    sealed["f.receipt"] = template.format(c=cipher, s=secret, t=tag).encode()
    assert secret[:16] not in sealed.fails(TROUBLE, cause, "open", "f.ets").errors
