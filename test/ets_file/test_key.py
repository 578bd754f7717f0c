"""ets-file --key when all goes well, and its command line."""
import datetime
import os
import re
import shlex

import pytest
from hypothesis import given, settings, strategies as st

from support import names
from support.ets_file import (ETS_FILE, KEY, MESSAGE, TROUBLE, Desk, key_id, ledger_line,
                              sealed_object, strace, trace)
from support.tools import run
from support.vectors import stream

K = "-k", "k"


def test_keygen(desk):
    assert "back it up" in desk.run("keygen", "k", umask=0).errors
    assert re.fullmatch(rb"[0-9a-f]{64}\n", desk["k"]) and desk.mode("k") == 0o600
    desk.fails(TROUBLE, "exists", "keygen", "--force", "k")
    other = desk.run("keygen", "-").stdout
    assert len(other) == 65 and other != desk["k"]


@pytest.mark.parametrize("cipher", [None, *names.AEAD])
@pytest.mark.parametrize("message", [b"", MESSAGE], ids=["empty", "data"])
def test_seal_verify_open(keyed, cipher, message):
    keyed["f"] = message
    result = keyed.run("seal", *K, "f", "-o", "cloud/", *(["-c", cipher] if cipher else []),
                       env={"TZ": "JST-9"})
    stored = keyed["cloud/f.ets"]
    assert stored == sealed_object(message, 18, cipher or "EtS-BLAKE2b-X16", stored[8:24]).stored
    time = keyed["k.ledger"].split()[1].decode()
    assert keyed["k.ledger"] == ledger_line("f.ets", stored, time)
    age = datetime.datetime.now(datetime.timezone.utc) - datetime.datetime.fromisoformat(time)
    assert abs(age.total_seconds()) < 600 and "created the ledger 'k.ledger'" in result.errors

    del keyed["f"]
    assert "is authentic" in keyed.run("verify", *K, "cloud/f.ets").errors
    keyed.run("open", *K, "cloud/f.ets", umask=0)
    assert (keyed["f"], keyed.mode("f")) == (message, 0o600)
    assert set(keyed.files()) == {"k", "k.ledger", "f", "cloud", "cloud/f.ets"}
    assert "created" not in keyed.run("seal", *K, "f", "--name", "again").errors
    assert keyed["f.ets"][8:24] != stored[8:24]


@settings(max_examples=25)
@given(segments=st.integers(0, 19), extra=st.sampled_from([0, 1, 70_000, (1 << 18) - 1]),
       cipher=st.sampled_from(["EtS-BLAKE2b-X16", "EtS-SHA256"]), data=st.data())
def test_any_size_range_and_threads(tmp_path_factory, segments, extra, cipher, data):
    desk = Desk(tmp_path_factory.mktemp("property"))
    desk["k"], message = KEY.hex().encode(), stream("msg", (segments << 18) + extra)
    threads = st.sampled_from(["-j1", "-j2", "-j5", "-j99"])
    desk.run("seal", *K, "-", "-o", "g.ets", "-c", cipher, data.draw(threads), input=message)
    stored = desk["g.ets"]
    assert stored == sealed_object(message, 18, cipher, stored[8:24]).stored
    places = st.integers(0, len(message) + 9) | st.integers(0, 20).map(lambda i: i << 18)
    offset, length = data.draw(places), data.draw(places)
    command = "open", *K, "--name=g.ets", "--offset", offset, "--length", length, data.draw(threads)
    desk.run(*command, "-", input=stored)
    assert {desk["g"], desk.run(*command, "g.ets", "-o-").stdout,
            desk.run(*command, "-", "-o-", input=stored).stdout} == {
                message[offset:offset + length]}
    assert desk.run("open", *K, "g.ets", "-o-", data.draw(threads)).stdout == message
    del desk["g"], desk["g.ets"]


@pytest.mark.parametrize("s", [11, 13, 22])
@pytest.mark.parametrize("cipher", ["EtS-SHA512", "EtS-BLAKE2b-X16"])
def test_objects_with_other_segments(keyed, s, cipher):
    made = sealed_object(s=s, cipher=cipher)
    keyed["g"] = made.stored
    command = "open", *K, "--tag", made.tag.hex().upper(), "-o-"
    assert keyed.run(*command, "g").stdout == MESSAGE
    assert keyed.run(*command, "-", input=made.stored).stdout == MESSAGE


def test_units(stored):
    def part(*options):
        return stored.run("open", *K, "cloud/f.ets", "-o-", *options).stdout

    assert part("--offset", "2K", "--length=1k") == MESSAGE[2048:3072]
    assert part("--offset", "010", "--length", 2**64 - 1) == MESSAGE[10:]
    assert part("--length", "1M") == part("--length", "1T") == MESSAGE
    assert part("--offset", "5G") == part("--length", "0") == b""


def test_a_path_needs_no_copy_and_a_range_reads_little(keyed):
    keyed["f"] = bytes(70 << 20)
    keyed.run("seal", *K, "f")
    watched = dict(env={"TMPDIR": "/nowhere"},
                   under=strace(keyed, "-P", keyed.path / "f.ets", "-e", "read"))
    assert keyed.run("open", *K, "f.ets", "-o-", "--offset=65M", "--length=4K",
                     **watched).stdout == bytes(4096)
    assert 256 << 10 < sum(map(int, re.findall(r"= (\d+)$", trace(keyed), re.M))) < 260 << 10
    for command in (["verify"], ["open", "-f"]):
        keyed.run(*command, *K, "-", "--name", "f.ets", input=keyed["f.ets"],
                  env={"TMPDIR": "/nowhere"})
    del keyed["f"], keyed["f.ets"]


def test_the_key_and_ledger_through_pipes(stored):
    stored.run("verify", "-k", "-", "-l", "k.ledger", "cloud/f.ets", input=stored["k"])
    stored.run("-c", '"$0" verify -k <(cat k) -l <(cat k.ledger) cloud/f.ets', ETS_FILE,
               program="bash")
    os.mkfifo(stored.path / "pipe")
    for key in ("-", "/dev/stdin", "/proc/self/fd/0", "pipe"):
        with (stored.path / "k").open() as file:
            stored.fails(TROUBLE, "--ledger", "verify", "-k", key, "cloud/f.ets", stdin=file)


@pytest.mark.parametrize("change", [
    bytes.upper, lambda k: b"# caf\xe9\r\n " + k.strip() + b" # note",
    lambda k: k[:32] + b"\n" + k[32:],
    lambda k: k.decode().encode("utf-16"), lambda k: k.decode().encode("utf-16be"),
    lambda k: k.decode().encode("utf-8-sig")])
def test_a_key_that_has_been_through_an_editor(stored, change):
    stored["k"] = change(stored["k"])
    stored.run("verify", *K, "cloud/f.ets")


@pytest.mark.parametrize("content, cause", [
    (b"", "empty"), (KEY.hex()[:62].encode(), "62 hex digits"), (KEY.hex().encode() * 2, "128 hex"),
    (KEY.hex()[:63].encode() + b"g", "not a hex digit"), (KEY, "not plain ASCII"),
    (b"key " + KEY.hex().encode(), "nothing else"),
    (ledger_line("n", bytes(88)), "a receipt or a ledger")])
def test_a_key_that_is_none(stored, content, cause):
    stored["k"] = content
    assert KEY.hex()[:8] not in stored.fails(TROUBLE, cause, "verify", *K, "cloud/f.ets").errors


@pytest.mark.parametrize("name, escaped", [
    ("a b", "a%20b"), ("50%#\t\n\x7f", "50%25%23%09%0A%7F"), ("é☃\xa0🔑", "é☃\xa0🔑"),
    ("\udcff\udced\udca0\udc80", "%FF%ED%A0%80"), ("-", "-"), ("\x9b\x1b", "\x9b%1B")])
def test_any_file_name(keyed, name, escaped):
    keyed[name] = b"content"
    assert not {"\x1b", "\x9b"} & set(keyed.run("seal", *K, f"./{name}", "-o", "cloud/").errors)
    assert keyed["k.ledger"].split(b" ")[2:5:2] == [key_id().encode(), f"{escaped}.ets".encode()]
    del keyed[name]
    keyed.run("open", *K, f"cloud/{name}.ets")
    assert keyed[name] == b"content"


@pytest.mark.parametrize("arguments, saying", [
    ("keygen", "one file"), ("keygen a b", "one file"), ("keygen a -k k", "does not take --key"),
    ("seal f --name n", "needs --key"), ("open f.ets --offset 1", "needs --key"),
    ("seal -k k f -r r", "not a receipt"), ("seal -k k f -c EtS-SHA256-FILE", "must be one of"),
    ("seal -k k f --offset 1", "does not take"), ("open -k k f.ets --supersede", "does not take"),
    ("seal -k k f -o -", "--name"), ("verify -k k -", "--name"),
    ("verify -k - -l l - --name n", "both"),
    ("verify -k k a b --name n", "one file"), (f"verify -k k a b --tag {'0' * 64}", "one file"),
    ("verify -k k a --tag 00", "64 hex digits"), ("verify -k k a --key-only -l l", "choose one"),
    ("verify -k k a --key-only=1", "takes no value"), ("verify -k k a -j0", "from 1"),
    *[(f"verify -k k a --offset {n}", "number of bytes")
      for n in ("-1", "1KB", "K", "1.5M", "16777216T", 2**64)],
    ("open -k k cloud/f", "--output"), ("open -k k x --name ../f.ets", "--output"),
    ("open -k k cloud/...ets", "--output"), ("open -k k cloud/.ets -o cloud/", "--output"),
    ("verify -k none f.ets", "the key 'none' does not exist"), ("verify -k k f.ets", "--key-only"),
    ("seal -k k f -l nowhere/l", "cannot add to the ledger"),
    ("seal -k k f -l -", "not a regular file"),
    ("seal -k k f -l k", "same file"), ("seal -k k http://127.0.0.1:1/f", "reads no URL"),
    (f"seal -k k f --name {'n' * 4097}", "too long")], ids=lambda text: text[:30])
def test_misuse(keyed, arguments, saying):
    keyed.fails(TROUBLE, saying, *shlex.split(arguments))


@pytest.mark.parametrize("planted", ["--key-only", "-h", "--version", "-qlx.ets", "--"])
def test_the_storage_cannot_plant_an_option(stored, planted):
    stored[planted] = b""
    stored.fails(TROUBLE, "looks like an option", "verify", *K, planted, "cloud/f.ets")
    stored.fails(TROUBLE, "looks like an option", "verify", planted, "cloud/f.ets", *K)


def test_an_option_with_one_file_and_a_receipt_stays_an_option(desk):
    desk["-q"] = b""
    assert desk.run("seal", "-q", "f").errors == ""


def test_memory_is_constant(keyed):
    result = run("bash", "-o", "pipefail", "-c", """
        ulimit -v 65536
        head -c 200M /dev/zero | "$0" seal -k k - -o big.ets -j8 -c EtS-SHA256 &&
            cat big.ets | "$0" verify -k k - --name big.ets &&
            "$0" open -k k big.ets -j8 -o - | wc -c
        """, ETS_FILE, cwd=keyed.path)
    del keyed["big.ets"]
    assert int(result.text) == 200 << 20
