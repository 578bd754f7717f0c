"""With a key: only the original opens, and no failure loses anything."""
import fcntl
import os
import re
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import object_model
from support.ets_file import (COMMIT_CALLS, ETS_FILE, MESSAGE, NOT_AUTHENTIC, TROUBLE, ledger_line,
                              sealed_object, strace, trace)
from support.vectors import flip

K = "-k", "k"
RESEAL = "seal", *K, "-f", "-", "-o", "cloud/f.ets"


def refused_everywhere(desk, stored):
    """Returns what had reached standard output from the file."""
    desk["cloud/f.ets"] = stored
    for command in (["open", "-f"], ["verify"]):
        desk.fails(NOT_AUTHENTIC, "NOT AUTHENTIC", *command, *K, "cloud/f.ets")
    for command in (["open", "-f"], ["verify"], ["open", "-o-"]):
        desk.fails(NOT_AUTHENTIC, "NOT AUTHENTIC", *command, *K, "-", "--name=f.ets", input=stored)
    result = desk.run("open", *K, "cloud/f.ets", "-o-", check=False)
    assert result.returncode == NOT_AUTHENTIC and MESSAGE.startswith(result.stdout)
    return len(result.stdout)


@pytest.mark.parametrize("s, segment", [(18, 1), (12, 0), (12, 41)])
def test_a_forgery_made_with_the_key_up_to_each_level(keyed, s, segment):
    original, forged = sealed_object(s=s), sealed_object(flip(MESSAGE, segment << s), s)
    keyed["k.ledger"] = ledger_line("f.ets", original.stored)
    released = [refused_everywhere(keyed, stored)
                for stored in object_model.forgeries(original, forged, segment)]
    assert released == [segment >> level * (s - 10) << level * (s - 10) + s
                        for level in range(original.levels + 1)] + [0, 0]


@pytest.mark.parametrize("damage", [
    lambda d: flip(d, 0), lambda d: flip(d, 7), flip, lambda d: d[:-1], lambda d: d + b"\0",
    lambda d: d + d, lambda d: d[:24], lambda d: b"", lambda d: MESSAGE])
def test_damage(stored, damage):
    assert refused_everywhere(stored, damage(stored["cloud/f.ets"])) == 0


def test_a_range_beside_damage_still_opens(stored):
    stored["cloud/f.ets"] = flip(stored["cloud/f.ets"], 100)
    assert stored.run("open", *K, "cloud/f.ets", "--offset=256K",
                      "-o-").stdout == MESSAGE[256 << 10:]
    stored.fails(NOT_AUTHENTIC, "at byte 0", "verify", *K, "cloud/f.ets", "--length=1")


def test_an_endless_pipe_is_cut_off_at_the_ledgers_size(stored):
    stored.fails(NOT_AUTHENTIC, "more than the ledger's", "-c",
                 'cat cloud/f.ets /dev/zero | "$0" open -k k - --name f.ets -o -', ETS_FILE,
                 program="bash")


@pytest.mark.parametrize("arguments", [
    "seal -k k k.copy -o k", "seal -k k k.copy -o k.ledger", "open -k k cloud/f.ets -o ./k",
    "open -k k cloud/f.ets -o k.copy", "open -k k cloud/f.ets --key-only -o k.ledger",
    "seal k.copy -o k", "seal k.copy -r k.ledger", "open x.ets -o k", "open x.ets -o k.ledger",
    "seal -k k k.copy -l new -o new"])
def test_nothing_replaces_a_key_or_a_ledger(stored, arguments):
    stored["k.copy"] = stored["x"] = stored["k"]
    stored.run("seal", "x")
    assert re.search("key|ledger",
                     stored.fails(TROUBLE, "replace", "--force", *arguments.split()).errors)


def test_a_digest_restored_by_receipt_is_still_replaced(desk):
    desk["f"] = b"ab" * 32 + b"\n"
    desk.run("seal", "f")
    assert "restored" in desk.run("open", "-f", "f.ets").errors


def test_the_order_of_a_seal(stored):
    stored.run(*RESEAL, input=b"new",
               under=strace(stored, "-y", "-e", "fsync,write,flock,/^rename,close"))
    steps = [" ".join(step) for step in re.findall(
        r'(\w+?)(?:at2?)?\(\d+<[^>]*?(?:>, ")?(new|ledger|cloud)[>"]', trace(stored))]
    assert steps[steps.index("fsync new"):] == [
        "fsync new", "close new", "flock ledger", "write ledger", "fsync ledger", "close ledger",
        "rename new", "fsync cloud", "close cloud", "close ledger"]


@pytest.fixture(params=["first", "again"])
def sealing(request, keyed):
    if request.param == "again":
        keyed.run("seal", *K, "f", "-o", "cloud/")
    keyed["f"] = b"newer"
    return "seal", *K, "-f", "f", "-o", "cloud/"


@pytest.mark.parametrize("call, fault", [
    *[(call, "error=EIO") for call in ("write", "fsync", "/^rename")],
    *[(call, "signal=TERM") for call in ("/^mkdir", "flock", "fsync", "/^rename")]])
def test_an_error_or_a_signal_at_any_step_changes_nothing(keyed, sealing, call, fault):
    before = keyed.files()
    outcomes = [(result.returncode, keyed.files())
                for result in keyed.each_step(call, fault, *sealing)]
    status = TROUBLE if "error" in fault else -signal.SIGTERM
    assert outcomes and outcomes == [(status, before)] * len(outcomes)
    assert keyed.run("open", *K, "cloud/f.ets", "-o-").stdout == b"newer"


@pytest.mark.parametrize("call", COMMIT_CALLS)
def test_after_a_kill_at_any_step_the_file_opens_by_some_line(stored, call):
    stored["f"] = b"newer"
    kills = 0
    for _ in stored.each_step(call, "signal=KILL", "seal", *K, "-f", "f", "-o", "cloud/"):
        kills += 1
        tag = stored["cloud/f.ets"][-32:].hex()
        assert tag.encode() in stored["k.ledger"].split()
        assert stored.run("open", *K, "cloud/f.ets", "--tag", tag,
                          "-o-").stdout in (MESSAGE, b"newer")
    assert kills > 0 and stored.run("open", *K, "cloud/f.ets", "-o-").stdout == b"newer"


def test_seals_at_once(keyed):
    def seal(n):
        return keyed.run("seal", *K, "-", "-o", f"cloud/{n}", "--name", n % 8, input=b"%d" % n,
                         check=False).returncode

    with ThreadPoolExecutor(8) as pool:
        statuses = pool.map(seal, sorted(range(24), key=lambda n: n % 8))
        assert sorted(statuses) == [0] * 8 + [TROUBLE] * 16
    assert len(keyed["k.ledger"].splitlines()) == len(os.listdir(keyed.path / "cloud")) == 8
    for name in os.listdir(keyed.path / "cloud"):
        assert keyed.run("open", *K, f"cloud/{name}", "--name", int(name) % 8, "-o-").text == name


@pytest.mark.parametrize("meanwhile, saying",
                         [("name", b"--supersede"), ("file", b"exists"), ("signal", b"")])
def test_a_seal_checks_again_once_it_has_the_lock(stored, meanwhile, saying):
    with subprocess.Popen([ETS_FILE, "seal", *K, "-", "-o", "g"], cwd=stored.path,
                          stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process, \
            (stored.path / "k.ledger").open() as held:
        process.stdin.write(MESSAGE)  # more than a pipe holds, so it has read the ledger by now
        process.stdin.flush()
        fcntl.flock(held, fcntl.LOCK_EX)
        process.stdin.close()
        deadline = time.monotonic() + 60
        while not re.search(rf"-> FLOCK.* {process.pid} ", open("/proc/locks").read()):
            assert time.monotonic() < deadline
        if meanwhile == "name":  # as an editor saves
            stored["saved"] = stored["k.ledger"] + ledger_line("g", bytes(88))
            os.rename(stored.path / "saved", stored.path / "k.ledger")
        elif meanwhile == "file":
            stored["g"] = b"precious"
        else:
            process.terminate()
            process.wait(60)
        ledger = stored["k.ledger"]
        held.close()
        assert saying in process.stderr.read()
    assert process.returncode in (TROUBLE, -signal.SIGTERM) and stored["k.ledger"] == ledger
    new = set(stored.files()) - {"k", "k.ledger", "cloud", "cloud/f.ets"}
    assert new == ({"g"} if meanwhile == "file" else set())
