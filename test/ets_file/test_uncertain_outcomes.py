"""What the tool cannot be sure of, it keeps, or says."""
import fcntl
import os
import pty
import signal
import subprocess
import threading
import time
import unicodedata
from concurrent.futures import ThreadPoolExecutor

import pytest

from support.ets_file import (ETS_FILE, MESSAGE, NOT_AUTHENTIC, TROUBLE, half_done, ledger_line,
                              strace, trace)
from support.tools import ROOT, run

K = "-k", "k"


@pytest.mark.parametrize("options", [(*K, "-o", "cloud/"), ("-o", "cloud/")])
def test_an_error_from_close_comes_before_anything_is_replaced(keyed, options):
    keyed.run("seal", *options, "f")
    keyed.run("seal", "-f", *options, "f", under=strace(keyed, "-y", "-e", "close"))
    closes = [line for line in trace(keyed).splitlines() if "close(" in line]
    when = 1 + next(n for n, line in enumerate(closes) if "/new>" in line)
    keyed.fails(TROUBLE, "did not reach the disk", "seal", "-f", *options, "f",
                under=strace(keyed, "-e", f"inject=close:error=EIO:when={when}"))


@pytest.fixture(scope="module")
def lost_reply(tmp_path_factory):
    library = tmp_path_factory.mktemp("preload") / "lost_reply.so"
    run("cc", "-shared", "-fPIC", "-o", library, ROOT / "test/drivers/lost_reply.c")
    return library


@pytest.mark.parametrize("options", [(*K, "-o", "cloud/"), ("-o", "cloud/"), (*K, "-s", "cloud")])
@pytest.mark.parametrize("links", ["", "none"])
@pytest.mark.parametrize("when", [1, 2])
def test_a_rename_that_happens_but_reports_an_error(keyed, lost_reply, options, links, when):
    keyed.run("seal", *options, "f")
    keyed["f"] = b"newer"
    keyed.run("seal", "-f", *options, "f", check=False, env={
        "LD_PRELOAD": lost_reply, "LOST_REPLY": when, "LINKS": links,
        "ASAN_OPTIONS": "verify_asan_link_order=0"})
    tag_sources = [K] if "-k" in options else [("-r", p) for p in keyed.path.glob("f.receipt*")]
    assert {keyed.run("open", *tag_source, "cloud/f.ets", "-o-", check=False).stdout
            for tag_source in tag_sources} & {MESSAGE, b"newer"}


def test_seals_of_one_name_at_once_lose_no_receipt(desk):
    desk.run("seal", "f")
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda _: desk.run("seal", "-f", "f"), range(40)))
    assert len({path.read_bytes() for path in desk.path.glob("f.receipt*")}) == 41
    desk.run("verify", "f.ets")


def test_force_replaces_no_key_or_damaged_ledger(stored):
    stored["f"] = MESSAGE
    stored["lone"] = stored["k"]
    stored["damaged"] = b"\0x" + stored["k.ledger"][2:] + stored["k.ledger"]
    stored.run("seal", "f")
    for name in "lone", "damaged":
        stored.fails(TROUBLE, "looks like a", "open", "-f", "f.ets", "-o", name)
        stored.fails(TROUBLE, "looks like a", "seal", "-f", "f", "-r", "r", "-o", name)
    stored.fails(TROUBLE, "cannot be read", "seal", "-f", "f", "-r", "r", "-o", "lone",
                 under=strace(stored, "-P", stored.path / "lone", "-e", "inject=read:error=EIO"))


@pytest.mark.parametrize("number", [signal.SIGXCPU, signal.SIGUSR1, signal.SIGALRM, signal.SIGPROF,
                                    signal.SIGRTMIN + 1])
def test_any_signal_leaves_no_plaintext(sealed, number):
    before = set(sealed.files())
    with half_done(sealed, "open", "-o", "out", "-r", "f.receipt") as process:
        process.send_signal(number)
        assert process.wait(60) == -number
    assert set(sealed.files()) - {"core"} == before


def test_a_link_in_place_of_the_private_folder(sealed):
    (sealed.path / "mine").mkdir()
    sealed["mine/new"] = sealed["mine/old"] = b"precious"
    with half_done(sealed, "open", "-o", "out", "-r", "f.receipt") as process:
        [stage] = sealed.path.glob(".ets-file*")
        stage.rename(sealed.path / "moved")
        stage.symlink_to("mine")
        process.terminate()
    assert sealed["mine/new"] == sealed["mine/old"] == b"precious"
    assert os.listdir(sealed.path / "moved") == []


def test_waiting_for_the_ledger_is_said(stored):
    with (stored.path / "k.ledger").open() as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        with subprocess.Popen([ETS_FILE, "verify", *K, "cloud/f.ets"], cwd=stored.path,
                              stderr=subprocess.PIPE) as process:
            assert b"waiting for another command" in process.stderr.readline()
            held.close()
            assert process.wait(60) == 0


@pytest.mark.parametrize("edit", [lambda file: file.truncate(10), lambda file: file.write(b"x")])
def test_an_input_that_changes_while_it_is_read(keyed, edit):
    keyed["f"] = bytes(20 << 20)
    with subprocess.Popen([ETS_FILE, "seal", "-q", *K, "f", "--name=f", "-o-"], cwd=keyed.path,
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.read(100)
        time.sleep(0.05)
        with (keyed.path / "f").open("r+b") as file:
            edit(file)
        assert b"'f' changed while it was read" in process.communicate()[1]
    assert process.returncode == 0


@pytest.mark.parametrize("options", [(*K, "-o", "g"), ("-r", "r", "-o", "g"),
                                     (*K, "-s", "cloud", "--name", "g")])
def test_empty_output_over_a_full_backup(keyed, options):
    assert ["is empty" in keyed.run("seal", "-qf", *options, "--run", "--", *command).errors
            for command in (["true"], ["true"], ["cat", "f"], ["true"])] == [False] * 3 + [True]


def test_a_receipt_from_beside_the_sealed_file(sealed):
    assert "name your own copy" in sealed.run("verify", "-q", "f.ets").errors
    assert sealed.run("verify", "-q", "f.ets", "-r", "f.receipt").errors == ""


def test_two_spellings_of_an_accent(keyed):
    composed, apart = (unicodedata.normalize(form, "é.ets") for form in ("NFC", "NFD"))
    keyed.run("seal", *K, "-", "-o", composed, input=b"old")
    keyed[f"cloud/{apart}"] = keyed[composed]
    assert keyed.run("open", *K, f"cloud/{apart}", "-o-").stdout == b"old"
    assert composed in keyed.run("list", *K, apart[:-4]).text
    keyed.run("seal", *K, "-", "-o", apart, input=b"new")
    assert "may be an old version" in keyed.run("verify", "-q", *K, composed).errors
    assert keyed.run("verify", "-q", *K, apart).errors == ""


def test_two_files_of_one_name(stored):
    stored["f.ets"] = stored["cloud/f.ets"]
    assert stored.run("verify", *K, "f.ets", "cloud/f.ets").errors.count("is authentic") == 2


def test_many_rolled_back_files_take_one_more_pass(keyed):
    names = [str(n) for n in range(100)]
    for name in names:
        keyed[name] = b"x"
    keyed.run("seal", *K, *names, "-o", "cloud/")
    keyed.run("seal", *K, "--supersede", *names)
    result = keyed.run("verify", *K, *(f"cloud/{name}.ets" for name in names), check=False,
                       under=strace(keyed, "-e", "/^open"))
    assert result.errors.count("an earlier version") == 100
    assert trace(keyed).count('"k.ledger"') == 2


def test_messages_name_the_likely_cause(stored):
    stale = stored["k.ledger"]
    stored["f (1).ets"] = stored["cloud/f.ets"]
    stored.fails(TROUBLE, "the tag of 'f.ets'", "verify", *K, "f (1).ets")
    for name in "f.ets", "g.ets":
        stored.run("seal", "-f", *K, "-", "-o", f"cloud/{name}", input=b"newer")
    stored["k.ledger"] = stale
    stored.fails(NOT_AUTHENTIC, "is stale", "verify", *K, "cloud/f.ets")
    stored.fails(TROUBLE, "is stale", "verify", *K, "cloud/g.ets")
    stored["k.ledger"] = b""
    stored.fails(TROUBLE, "it is empty", "verify", *K, "cloud/f.ets")
    stored["k.ledger"] = ledger_line("f.ets", stored["cloud/f.ets"], "2999-01-01T00:00:00Z")
    assert "the clock is wrong" in stored.run("seal", "-qf", *K, "-", "-o", "cloud/f.ets").errors
    assert "a clock was wrong" in stored.run("verify", "-q", *K, "cloud/f.ets").errors


def test_descriptors_that_do_not_block(stored):
    (source, feed), (drain, sink) = os.pipe(), os.pipe()
    for descriptor in source, sink:
        os.set_blocking(descriptor, False)
    message = MESSAGE * 10
    with subprocess.Popen([ETS_FILE, "seal", *K, "-", "--name=g", "-o-"], cwd=stored.path,
                          stdin=source, stdout=sink) as process, open(drain, "rb") as output:
        os.close(source), os.close(sink)
        threading.Timer(0.2, lambda: (os.write(feed, message), os.close(feed))).start()
        time.sleep(0.5)
        stored["g"] = output.read()
    assert process.returncode == 0 and stored.run("open", *K, "g", "-o-").stdout == message


@pytest.mark.parametrize("then, drawn", [("", True), ("& wait", False)])
def test_no_progress_bar_from_the_background(keyed, then, drawn):
    os.truncate(keyed.path / "f", 40 << 20)
    master, terminal = pty.openpty()
    subprocess.run(["setsid", "--ctty", "--wait", "bash", "-mc", f'"$0" seal -k k f {then}; true',
                    ETS_FILE], cwd=keyed.path, stdin=terminal, stdout=terminal, stderr=terminal,
                   check=True)
    shown = os.read(master, 65536)
    os.close(master), os.close(terminal)
    assert b"sealed" in shown and (b"MiB/s" in shown) == drawn
