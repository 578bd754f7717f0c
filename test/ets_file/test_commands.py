"""ets-file when all goes well, and its command line."""
import os
import re
import shlex

import pytest

from support import names
from support.ets_file import ETS_FILE, MESSAGE, TROUBLE, sealed_file
from support.tools import PROVIDER_FLAGS, ROOT, need, run, version


@pytest.mark.parametrize("cipher", [None, *names.FILE])
@pytest.mark.parametrize("message", [b"", MESSAGE], ids=["empty", "data"])
def test_seal_verify_open(desk, cipher, message):
    desk["f"] = message
    result = desk.run("seal", "f", *(["--cipher", cipher.lower()] if cipher else []), umask=0o022)
    name, secret, tag = re.fullmatch(r"ets1 (\S+) ([0-9a-f]{64}) ([0-9a-f]{32})\n",
                                     desk["f.receipt"].decode()).groups()
    assert result.stdout == b"" and secret not in result.errors
    assert name == (cipher or "EtS-BLAKE2b-X16-FILE") and tag == desk["f.ets"][-16:].hex()
    assert desk["f.ets"] == sealed_file(name, secret, desk["f.ets"][8:16], message)
    assert (desk.mode("f.receipt"), desk.mode("f.ets"), desk["f"]) == (0o600, 0o644, message)
    assert run("openssl", "enc", *PROVIDER_FLAGS, "-d", f"-{name}", "-pbkdf2", "-k", secret,
               input=desk["f.ets"]).stdout == message

    del desk["f"]
    assert "is authentic" in desk.run("verify", "f.ets").errors
    assert set(desk.files()) == {"f.ets", "f.receipt"}
    assert desk.run("open", "-q", "f.ets", umask=0).errors == ""
    assert (desk["f"], desk.mode("f")) == (message, 0o600)
    assert set(desk.files()) == {"f", "f.ets", "f.receipt"}


def test_each_seal_has_a_fresh_secret_and_salt(desk):
    desk.run("seal", "f")
    desk.run("seal", "f", "-og.ets", "--receipt=g.receipt")
    assert desk["f.receipt"].split()[2] != desk["g.receipt"].split()[2]
    assert desk["f.ets"][8:16] != desk["g.ets"][8:16]


def test_the_receipt_does_not_follow_the_output_to_the_storage(desk):
    (desk.path / "cloud").mkdir()
    desk.run("seal", "f", "-o", "cloud/f.ets")
    assert set(desk.files()) == {"f", "f.receipt", "cloud", "cloud/f.ets"}


def test_standard_input_and_output(desk):
    data = desk.run("seal", "-", "-o", "-", "-r", "r", input=MESSAGE).stdout
    assert desk.run("open", "-", "-o", "-", "-r", "r", input=data).stdout == MESSAGE
    assert desk.run("verify", "-", "-r", "r", input=data).stdout == b""
    desk["data"] = data
    assert desk.run("open", "data", "-o", "-", "-r", "-", input=desk["r"]).stdout == MESSAGE


@pytest.mark.parametrize("name", [
    "a b", " ", "-f", "--help", "new\nline\n", "$(touch x) `touch y`;'\"\\", "*", "é☃", "\udcff",
    "f.ets", "\x1b[2J", "n" * 247, "./-"])
def test_any_file_name(desk, name):
    desk[name] = b"content"
    before = desk.files()
    assert "\x1b" not in desk.run("seal", "--", name).errors
    del desk[name]
    desk.run("open", "--", f"{name}.ets")
    del desk[f"{name}.ets"], desk[f"{name}.receipt"]
    assert desk.files() == before


@pytest.mark.parametrize("arguments, saying", [
    ("", "seal, open, verify"), ("lock f", "seal, open, verify"), ("seal", "one file"),
    ("seal f f", "one file"), ("seal ''", "one file"), ("seal f -x", "unknown option"),
    ("seal f -o", "needs a value"), ("seal f --output=", "needs a value"),
    ("seal f -c aes-256-ctr", "must be one of"), ("seal f -c EtS-SHA256", "must be one of"),
    ("seal -", "--receipt"), ("seal - -r r", "--output"), ("seal f -r - -o -", "both"),
    ("open f", "--receipt"), ("open f -r r", "--output"), ("open - -r - -o x", "both"),
    ("open f.ets -c EtS-SHA256-FILE", "the receipt names it"), ("verify f.ets -o x", "no output"),
    ("seal missing", "does not exist"), ("seal .", "is a folder"),
    ("open f.ets", "the receipt 'f.receipt' does not exist; name it with --receipt, or give --key"),
    ("seal f -o nowhere/x", "cannot create files beside"),
    ("seal f -r nowhere/x", "cannot create files beside")])
def test_misuse(desk, arguments, saying):
    desk.fails(TROUBLE, saying, *shlex.split(arguments))


def test_help_version_and_manual_agree(desk):
    need("man")
    assert desk.run("--version").text == f"ets-file {version()}\n"
    manual = run("man", "--warnings", "-l", ROOT / "docs/reference/ets-file.1", env={"LC_ALL": "C"})
    options = set(re.findall(r"-\w, --\w+", desk.run("--help").text))
    assert len(options) == 11 and options == set(re.findall(r"-\w, --\w+", manual.text))
    assert set(re.findall(r"--\w[\w-]+", desk.run("--help").text)) == set(
        re.findall(r"^ {7}(?:-\w, )?(--[\w-]+)", manual.text, re.M))
    assert manual.errors == ""


def test_it_runs_through_a_link_and_reads_no_config(desk):
    (desk.path / "link").symlink_to(ETS_FILE)
    desk["broken.cnf"] = b"config_diagnostics = 1\nopenssl_conf = missing\n"
    run("./link", "seal", "f", cwd=desk.path, env={"OPENSSL_CONF": "broken.cnf"})
    assert len(desk["f.ets"]) == len(MESSAGE) + 32


def test_the_script_in_the_checkout_finds_the_build(desk):
    for folder in ("scripts", "build"):
        (desk.path / folder).mkdir()
    desk["scripts/ets-file"] = (ROOT / "scripts/ets-file").read_bytes()
    (desk.path / "build/ets-file").symlink_to(ETS_FILE)
    run("sh", "scripts/ets-file", "seal", "f", cwd=desk.path)
    del desk["build/ets-file"]
    result = run("sh", "scripts/ets-file", "verify", "f.ets", cwd=desk.path, check=False)
    assert result.returncode == TROUBLE and "not built yet" in result.errors


def on_a_terminal(desk, *arguments):
    ours, theirs = os.openpty()
    run("setsid", "--ctty", "--wait", "bash", "-c", '"$@" 2>&0', "-", ETS_FILE, *arguments,
        cwd=desk.path, stdin=theirs)
    os.write(theirs, b"\0")
    shown = b""
    while not shown.endswith(b"\0"):
        shown += os.read(ours, 65536)
    os.close(ours)
    os.close(theirs)
    return shown


def test_progress_is_for_large_files_on_a_terminal(desk):
    assert b"%" not in on_a_terminal(desk, "seal", "f")
    os.truncate(desk.path / "f", 33 << 20)
    assert b"100%" in on_a_terminal(desk, "seal", "-f", "f")
    assert b"100%" in on_a_terminal(desk, "verify", "f.ets")
    assert b"%" not in on_a_terminal(desk, "verify", "-q", "f.ets")
    assert "%" not in desk.run("verify", "f.ets").errors
    desk.run("keygen", "k")
    assert b"100%" in on_a_terminal(desk, "seal", "-k", "k", "-f", "f")
    assert b"100%" in on_a_terminal(desk, "verify", "-k", "k", "f.ets")


def test_sealed_data_is_not_written_to_a_terminal(desk):
    ours, theirs = os.openpty()
    desk.fails(TROUBLE, "terminal", "seal", "f", "-o", "-", stdout=theirs)
    os.close(ours)
    os.close(theirs)
