"""What a ledger says, and how it survives editors and interruptions."""
import pytest

from support.ets_file import KEY, MESSAGE, NOT_AUTHENTIC, TROUBLE, ledger_line, sealed_object
from support.vectors import flip

K = "-k", "k"
VERIFY = "verify", *K, "cloud/f.ets"
OTHER = ledger_line("other", bytes(88))


def test_the_last_line_decides_and_says_what_else_the_file_is(stored):
    old, old_line = stored["cloud/f.ets"], stored["k.ledger"]
    stored["f"], stored["g"] = b"newer", b"another"
    stored.run("seal", *K, "-f", "f", "g", "-o", "cloud")
    _, time, _, _, _, tag = old_line.decode().split()

    stored["cloud/f.ets"] = old
    said = stored.fails(NOT_AUTHENTIC, f"an earlier version of 'f.ets', sealed {time}",
                        *VERIFY).errors
    assert f"--tag {tag}" in said
    assert stored.run("open", *K, "cloud/f.ets", "--tag", tag, "-o-").stdout == MESSAGE
    stored["cloud/f.ets"] = stored["cloud/g.ets"]
    stored.fails(NOT_AUTHENTIC, "another file, 'g.ets'", *VERIFY)
    stored.fails(NOT_AUTHENTIC, "another file, 'g.ets'", "verify", *K, "-", "--name", "f.ets",
                 "-l", write(stored, ledger_line("g.ets", stored["cloud/g.ets"]) + old_line),
                 input=stored["cloud/g.ets"])
    stored["cloud/f.ets"] = flip(old, -40)
    assert "earlier" not in stored.fails(NOT_AUTHENTIC, "NOT AUTHENTIC", *VERIFY).errors

    stored["cloud/f.ets"] = old
    stored["k.ledger"] += old_line
    stored.run(*VERIFY)


def write(desk, content):
    desk["l"] = content
    return "l"


def test_a_deciding_line_that_is_older_than_another(stored):
    line = stored["k.ledger"]
    assert "warning" not in stored.run(*VERIFY, "-l", write(stored, line * 2)).errors
    stored["k.ledger"] = ledger_line("f.ets", bytes(88), "2999-01-01T00:00:00Z") + line
    assert "older than another, dated 2999" in stored.run(*VERIFY, "-q").errors


def test_a_name_or_key_that_the_ledger_does_not_have(stored):
    (stored.path / "link.ets").symlink_to("cloud/f.ets")
    stored.fails(TROUBLE, "has no 'link.ets'", "verify", *K, "link.ets")
    stored.run("verify", *K, "link.ets", "--name", "f.ets")
    stored["k"] = flip(KEY).hex().encode()
    stored.fails(TROUBLE, "another key", *VERIFY)
    stored.fails(TROUBLE, "no line for this key", "seal", *K, "-", "-o", "new", input=b"")


def test_a_lost_ledger(stored):
    del stored["k.ledger"]
    result = stored.run("open", *K, "--key-only", "-q", "cloud/f.ets", "-o-")
    assert result.stdout == MESSAGE and "a thief with the key" in result.errors
    stored.run("verify", *K, "--key-only", "-", input=stored["cloud/f.ets"])
    stored["cloud/f.ets"] = flip(stored["cloud/f.ets"], 30)
    stored.fails(NOT_AUTHENTIC, "NOT AUTHENTIC", *VERIFY, "--key-only")


def test_a_name_is_sealed_again_only_on_purpose(stored):
    stored["f"] = b"newer"
    stored.fails(TROUBLE, "--force", "seal", *K, "f", "-o", "cloud/", "--supersede")
    for options in ([], ["-f"], ["-f", "-o-", "--name", "f.ets"]):
        stored.fails(TROUBLE, "--supersede", "seal", *K, "f", *options)
    stored.run("seal", *K, "f", "-o", "cloud/", "-f")
    stored.run("seal", *K, "f", "--supersede")
    assert stored["k.ledger"].count(b" f.ets ") == 3


def test_two_inputs_with_one_name_or_destination(keyed):
    keyed["cloud/f"] = keyed["g"] = b"other"
    keyed.fails(TROUBLE, "one name", "seal", *K, "g", "f", "cloud/f")
    keyed.fails(TROUBLE, "two inputs", "seal", *K, "g", "f", "cloud/f", "-o", "cloud/")
    keyed.fails(TROUBLE, "one file", "open", *K, "-f", "a/f.ets", "b/f.ets")


NAME = "é\xa0🔑 x"
HARMLESS = {
    "crlf": lambda t: t.replace("\n", "\r\n").encode(),
    "cr": lambda t: t.replace("\n", "\r").encode(),
    "no newline": lambda t: t.strip().encode(),
    "bom": lambda t: t.encode("utf-8-sig") * 2,
    "utf-16": lambda t: t.replace("\n", "\r\n").encode("utf-16"),
    "utf-16be": lambda t: t.encode("utf-16be"),
    "upper": lambda t: " ".join(f if "%" in f else f.upper() for f in t.split(" ")).encode(),
    "escapes": lambda t: t.replace("é", "%c3%A9").replace("x", "%78").encode(),
    "comments": lambda t: b"# caf\xe9\n\n" + t.replace("\n", " # 备份\n").encode() + b"#" * 99999,
    "spaces": lambda t: ("\t" + t.replace(" ", " \t ")).encode(),
}


@pytest.mark.parametrize("change", HARMLESS)
def test_a_ledger_that_has_been_through_an_editor(keyed, change):
    keyed.run("seal", *K, "f", "--name", NAME)
    text = keyed["k.ledger"] = HARMLESS[change](keyed["k.ledger"].decode())
    assert "warning" not in keyed.run("verify", *K, "f.ets", "--name", NAME).errors
    if "16" in change:
        keyed.fails(TROUBLE, "UTF-16", "seal", *K, "f", "-o", "g")
    else:
        keyed.run("seal", *K, "f", "-o", "g")
        keyed.run("verify", *K, "f.ets", "--name", NAME)
        assert keyed["k.ledger"].startswith(text) and keyed.run("verify", *K, "g")


def test_no_break_spaces_between_fields(stored):
    stored["k.ledger"] = stored["k.ledger"].replace(b" ", "\xa0".encode())
    stored.run(*VERIFY)


@pytest.mark.parametrize("old, new", [
    (b"ets2", b"ets3"), (b"Z", b""), (b"-12-", b"-13-"), (b" 88 ", b" 8e "),
    (b" 88 ", b" 9223372036854775808 "),
    (b"other", b"two words"), (b"other", b"50%"), (b"other", b"%4g"), (b"other", b"caf\xe9"),
    (b"other", b"a#b"), (b"other", b"a\0b"), (b"other", b"n" * 20000), (b"0\n", b"\n"),
    (b"0\n", b"g\n")],
    ids=lambda text: ascii(text[:12]))
def test_an_unreadable_line_is_an_error_with_its_number(stored, old, new):
    stored["k.ledger"] = b"# note\r\n" + stored["k.ledger"] + OTHER.replace(old, new)
    stored.fails(TROUBLE, "line 3", *VERIFY)
    stored.fails(TROUBLE, "line 3", "seal", *K, "-", "-o", "new", input=b"")


@pytest.mark.parametrize("torn", [OTHER[:1], OTHER[:30], OTHER[:-2], bytes(140)], ids=len)
@pytest.mark.parametrize("first", [True, False])
def test_an_interrupted_last_line_is_ignored_and_then_removed(stored, torn, first):
    intact = b"" if first else stored["k.ledger"].replace(b"\n", b"\r\n")
    stored["k.ledger"] = intact + torn
    result = stored.run(*VERIFY, check=False)
    assert "interrupted" in result.errors and result.returncode == (TROUBLE if first else 0)
    stored.run("seal", *K, "-", "-o", "new", input=b"")
    assert stored["k.ledger"].startswith(intact + b"ets2 ")
    assert stored["k.ledger"].count(b"ets2") == 2 - first
    assert "warning" not in stored.run("verify", *K, "new").errors


def test_a_file_that_is_no_ledger_is_not_taken_for_an_interrupted_one(keyed):
    keyed.fails(TROUBLE, "line 1", "seal", *K, "f", "-l", write(keyed, KEY.hex().encode()))


def test_a_million_lines(keyed):
    made = sealed_object()
    keyed["f.ets"] = made.stored
    keyed["k.ledger"] = ledger_line("f.ets", made.stored) + OTHER * 10**6
    small = dict(under=["prlimit", f"--as={64 << 20}"])
    keyed.run("seal", *K, "f", "-o", "g", **small)
    assert keyed.run("verify", *K, "f.ets", "g", **small).errors.count("is authentic") == 2
    del keyed["k.ledger"]
