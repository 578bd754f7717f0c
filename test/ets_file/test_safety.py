"""Nothing is lost or leaked."""
import os
import re
import resource
import signal

import pytest

from support.ets_file import (COMMIT_CALLS, ETS_FILE, MESSAGE, SIGNALS, TROUBLE, half_done, strace,
                              trace)
from support.tools import run


@pytest.mark.parametrize("name", ["f.ets", "f.receipt"])
def test_seal_overwrites_only_when_asked(desk, name):
    desk[name] = b"precious"
    desk.fails(TROUBLE, "--force", "seal", "f")
    desk.run("seal", "-fq", "f")
    assert desk.mode("f.receipt") == 0o600 and set(desk.files()) == {"f", "f.ets", "f.receipt"}
    desk["f"] = b"precious"
    desk.fails(TROUBLE, "--force", "open", "f.ets")
    desk.run("open", "f.ets", "--force")
    assert desk["f"] == MESSAGE


@pytest.mark.parametrize("arguments, saying", [
    ("seal f -o ./f", "replace the input"), ("seal f -r ./f", "replace the input"),
    ("seal f -o hard", "replace the input"), ("seal f -o x -r ./x", "the same file"),
    ("open f.ets -o f.ets", "replace the input"),
    ("open f.ets -o f.receipt", "replace the receipt"),
    ("open f.ets -o link", "not a regular file"),
    ("open f.ets -o to-pipe", "not a regular file"),
    ("open f.ets -o .", "not a regular file"), ("seal f -r link", "not a regular file")])
def test_what_even_force_does_not_replace(sealed, arguments, saying):
    sealed["f"] = MESSAGE
    os.link(sealed.path / "f", sealed.path / "hard")
    os.symlink("elsewhere", sealed.path / "link")
    os.mkfifo(sealed.path / "pipe")
    os.symlink("pipe", sealed.path / "to-pipe")
    sealed.fails(TROUBLE, saying, "--force", *arguments.split())


def test_the_input_is_recognised_on_standard_input_and_output(desk):
    with (desk.path / "f").open("r+b") as file:
        desk.fails(TROUBLE,
                   "replace the input",
                   "seal",
                   "-f",
                   "-",
                   "-o",
                   "f",
                   "-r",
                   "r",
                   stdin=file)
        desk.fails(TROUBLE, "replace the input", "seal", "f", "-o", "-", stdout=file)


@pytest.fixture
def both(sealed):
    """Holds f, f.ets and f.receipt."""
    sealed["f"] = b"newer" + MESSAGE
    return sealed


WRITERS = [("seal", "-f", "f"), ("open", "-f", "f.ets")]


@pytest.mark.parametrize("command", [*WRITERS, ("open", "f.ets", "-o", "-")])
def test_a_write_error(both, command):
    def small_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)

    both.fails(TROUBLE, "File too large", *command, preexec_fn=small_files, restore_signals=False)


@pytest.mark.parametrize("command", WRITERS)
def test_a_full_disk(both, command):
    with open("/dev/full", "wb") as full:
        both.fails(TROUBLE, "No space left", *command, "-o", "-", stdout=full)


@pytest.mark.parametrize("command", [*WRITERS, ("verify", "f.ets")])
@pytest.mark.parametrize("when", [1, 2])
def test_a_read_error(both, command, when):
    both.fails(TROUBLE, "Input/output error", *command, under=strace(
        both, "-P", both.path / command[-1], "-e", f"inject=read:error=EIO:when={when}"))


@pytest.mark.parametrize("command", WRITERS)
@pytest.mark.parametrize("call, steps", [("fsync", 2), ("/^rename", 1), ("/^link", 1)])
def test_each_step_of_the_commit_can_fail(both, command, call, steps):
    before = both.files()
    outcomes = [(result.returncode, both.files())
                for result in both.each_step(call, "error=EIO", *command)]
    assert outcomes == [(TROUBLE, before)] * steps * (2 if "seal" in command else 1)
    assert both.files() != before


def test_a_kill_at_any_step_leaves_a_receipt_for_the_sealed_file(both):
    kills = 0
    for call in COMMIT_CALLS:
        for _ in both.each_step(call, "signal=KILL", "seal", "-f", "f"):
            kills += 1
            assert any(both.run("verify", "f.ets", "-r", path, check=False).returncode == 0
                       for path in both.path.glob("f.receipt*"))
    assert kills > 15


def test_a_file_system_without_links(both):
    old = both["f.receipt"]
    no_links = strace(both, "-e", "inject=/^link:error=EPERM", "-e",
                      "inject=renameat2:error=EINVAL")
    both.run("seal", "-f", "f", under=no_links)
    both.run("open", "f.ets", "-o", "g", under=no_links)
    assert (both["f.receipt.1"], both["g"]) == (old, both["f"])


def test_the_receipt_is_on_disk_before_success_is_reported(desk):
    desk.run("seal", "f", under=strace(desk, "-y", "-e", "trace=fsync,write,/rename"))
    assert re.search(r'fsync\(\d+<[^>]*\.0/new>.*rename[^\n]*\.0>, "new"[^\n]*f\.receipt"'
                     r'.*fsync\(\d+<[^>]*/desk>.*"ets-file: sealed', trace(desk), re.S)


def test_the_secret_is_in_no_arguments_or_environment(desk):
    watched = dict(under=strace(desk, "-v", "-s", 9999, "-e", "trace=execve"),
                   env={"SHELLOPTS": "allexport:xtrace", "secret": "inherited"})
    seen = ""
    for command in ("seal", "f"), ("verify", "f.ets"):
        seen += desk.run(*command, **watched).errors + trace(desk)
    assert seen.count("execve(") == 2
    assert desk["f.receipt"].split()[2].decode() not in seen


@pytest.mark.parametrize("number", SIGNALS)
@pytest.mark.parametrize("kill", [os.kill, os.killpg])
@pytest.mark.parametrize("command", ["seal -o out -r r", "open -o out -r f.receipt",
                                     "open -o - -r f.receipt"])
def test_a_signal_leaves_nothing_behind(sealed, command, kill, number):
    before = sealed.files()
    with half_done(sealed, *command.split()) as process:
        assert not (sealed.path / "out").exists()
        assert {path.stat().st_mode & 0o777 for path in sealed.path.glob(".ets*")} <= {0o700}
        kill(process.pid, number)
        assert process.wait(60) == -number
        with pytest.raises(ProcessLookupError):
            os.killpg(process.pid, 0)
        assert process.stdout.read() == b""
    assert sealed.files() == before and not os.listdir(sealed.scratch)


def test_a_file_that_appears_meanwhile_is_not_replaced(sealed):
    before = set(sealed.files())
    with half_done(sealed, "seal", "-o", "out", "-r", "r") as process:
        sealed["out"] = b"precious"
        assert b"exists" in process.communicate()[1] and process.returncode == TROUBLE
    assert sealed["out"] == b"precious" and set(sealed.files()) == before | {"out"}


def test_memory_is_constant(desk):
    result = run("bash", "-o", "pipefail", "-c", """
        ulimit -v 65536
        head -c 200M /dev/zero | "$0" seal - -o big -r r && "$0" open big -r r -o - | wc -c
        """, ETS_FILE, cwd=desk.path)
    del desk["big"]
    assert int(result.text) == 200 << 20
