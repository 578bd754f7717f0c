"""What a new user runs into, with a receipt or a key."""
import os
import shlex
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from support.ets_file import ETS_FILE, MESSAGE, NOT_AUTHENTIC, TROUBLE, strace
from support.tools import ROOT, run
from support.vectors import flip

either_way = pytest.mark.parametrize("way", [["-r", "r"], ["-k", "k"]], ids=["receipt", "key"])


def test_a_replaced_receipt_is_kept_under_a_number(desk):
    desk.run("seal", "f", "-o", "mon.ets")
    advice = desk.fails(TROUBLE, "only secret", "seal", "f", "-o", "tue.ets").errors
    assert 0 < advice.index("--receipt") < advice.index("--force")
    for number, day in enumerate(["tue.ets", "wed.ets"], 1):
        assert f"as 'f.receipt.{number}'" in desk.run("seal", "-f", "f", "-o", day).errors
    desk.run("seal", "-f", "f", "-r", "other", "-o", "f.receipt")
    for number, day in enumerate(["mon.ets", "tue.ets", "wed.ets"], 1):
        desk.run("verify", day, "-r", f"f.receipt.{number}")
        assert desk.mode(f"f.receipt.{number}") == 0o600


def test_a_damaged_receipt_is_kept_too(sealed):
    damaged = sealed["f.receipt"] = sealed["f.receipt"][1:]
    sealed.run("seal", "-f", "-", "-o", "f.ets", "-r", "f.receipt", input=b"new")
    assert sealed["f.receipt.1"] == damaged


def test_plaintext_beside_a_sealed_file_whose_receipt_is_elsewhere(keyed):
    keyed.run("seal", "f", "-o", "cloud/", "-r", "r")
    assert "warning: the plaintext 'cloud/f'" in keyed.run("open", "cloud/f.ets", "-r", "r").errors
    assert keyed["cloud/f"] == MESSAGE
    assert "warning" not in keyed.run("open", "cloud/f.ets", "-r", "r", "-o", "g").errors
    keyed["cloud/f.receipt"] = keyed["r"]
    assert "the plaintext" not in keyed.run("open", "-f", "cloud/f.ets").errors


@either_way
@pytest.mark.parametrize("command, saying", [
    ("tar c nosuch", "'tar' exited with status 2"), ("no-such-program", "cannot run"),
    ("sh -c 'cat f f; kill -9 $$'", "signal 9"),
    ("sh -c 'cat f; exec >&-; sleep .1; false'", "status 1")])
def test_run_replaces_nothing_unless_the_command_succeeds(keyed, way, command, saying):
    seal = ["seal", *way, "-f", "-o", "backup.ets", "--run", "--"]
    keyed.run(*seal, "printf", "%s", "$(no shell) -o *")
    keyed.fails(TROUBLE, saying, *seal, *shlex.split(command))
    assert keyed.run("open", *way, "backup.ets", "-o", "-").text == "$(no shell) -o *"


@either_way
def test_the_command_starts_only_if_the_seal_can_and_has_ordinary_signals(keyed, way):
    keyed.fails(TROUBLE, "exists", "seal", *way, "-o", "f", "--run", "--", "touch", "started")
    keyed.run("seal", *way, "-o", "g.ets", "--run", "--", "grep", "^Sig[IB]", "/proc/self/status")
    masks = keyed.run("open", *way, "g.ets", "-o", "-").text.split()[1::2]
    assert [int(mask, 16) & 1 << signal.SIGPIPE - 1 | int(mask, 16) & 1 << signal.SIGTERM - 1
            for mask in masks] == [0, 0]


@either_way
def test_a_signal_stops_the_command_too(keyed, way):
    before = keyed.files()
    with subprocess.Popen([ETS_FILE, "seal", *way, "-o", "g", "--run", "--", "sh", "-c",
                           "echo $$ >&2; exec sleep 60"], cwd=keyed.path,
                          stderr=subprocess.PIPE) as process:
        child = int(process.stderr.readline())
        process.terminate()
    assert (process.returncode, keyed.files()) == (-signal.SIGTERM, before)
    assert not os.path.exists(f"/proc/{child}")


def test_a_receipt_to_and_from_a_password_manager(desk):
    receipt = desk.run("seal", "f", "-r", "-").stdout
    assert set(desk.files()) == {"f", "f.ets"}
    desk.run("verify", "f.ets", "-r", "-", input=receipt)
    desk.run("-c", '"$0" seal -f f -r >(cat >r) && wait $! && "$0" verify f.ets -r <(cat r)',
             ETS_FILE,
             program="bash")
    with open("/dev/full", "wb") as full:
        desk.fails(TROUBLE, "No space left", "seal", "-f", "f", "-r", "-", stdout=full)


@pytest.mark.parametrize("way", [["-r", "r"], ["-k", "k", "--name", "n"]], ids=["receipt", "key"])
def test_pipes_and_devices_are_standard_output(keyed, way):
    pipe = keyed.path / "pipe"
    os.mkfifo(pipe)

    def through_pipe(*arguments):
        with ThreadPoolExecutor() as pool:
            output = pool.submit(pipe.read_bytes)
            return keyed.run(*arguments, *way, "-o", "pipe",
                             check=False).returncode, output.result()

    status, keyed["g"] = through_pipe("seal", "f")
    assert status == 0 and through_pipe("open", "g") == (0, MESSAGE) and pipe.is_fifo()
    assert keyed.run("open", *way, "g", "-o", "/dev/null").stdout == b""
    assert keyed.run("open", *way, "/dev/stdin", "-o", "/dev/stdout",
                     input=keyed["g"]).stdout == MESSAGE
    keyed["g"] = flip(keyed["g"], 100)
    assert through_pipe("open", "g") == (NOT_AUTHENTIC, b"")


def test_a_pipe_that_the_user_did_not_name_is_not_written_to(keyed):
    os.mkfifo(keyed.path / "cloud/f.ets")
    keyed.fails(TROUBLE, "not a regular file", "seal", "-f", "f", "-o", "cloud/")


@pytest.mark.parametrize("arguments, saying", [
    ("seal /dev/stdin -r r", "--output"), ("seal /dev/stdin -k k", "--output"),
    ("seal cloud", "--run -- tar c"), ("seal f -r r -o cloud", "end it with /"),
    ("seal f -o nowhere/", "not a folder"), ("seal f k -o -", "several files"),
    ("open f.ets", "--output"), ("seal --run", "a command after --"),
    ("seal f --run -- true", "takes no file")])
def test_hints(keyed, arguments, saying):
    keyed.run("seal", "f")
    keyed.fails(TROUBLE, saying, *arguments.split())


@pytest.mark.parametrize("length, options", [(248, []), (248, ["-o", "-"]), (252, ["-k", "k"])])
def test_a_name_that_is_too_long_is_found_before_any_work(keyed, length, options):
    keyed["n" * length] = MESSAGE
    keyed.fails(TROUBLE, "File name too long", "seal", "n" * length, *options,
                under=strace(keyed, "-P", keyed.path / ("n" * length), "-e",
                             "inject=read:error=EIO"))


@pytest.mark.parametrize("way", [["-r", "r"], ["-k", "k", "--name", "n"]], ids=["receipt", "key"])
def test_a_full_or_missing_tmpdir_is_named(keyed, way):
    data = keyed.run("seal", *way, "f", "-o", "-").stdout
    command = "open", *way, "-", "-o", "-"
    keyed.fails(TROUBLE, f"in TMPDIR, which is '{keyed.scratch}': No space left", *command,
                input=data,
                under=strace(keyed, "-e", "inject=write:error=ENOSPC:when=1"))
    keyed.fails(TROUBLE, "TMPDIR, which is '/nowhere'", *command, input=data,
                env={"TMPDIR": "/nowhere"})


@pytest.mark.parametrize("way", [["-r", "kept"], ["-k", "k"]], ids=["receipt", "key"])
def test_several_files_are_each_tried_and_the_worst_status_wins(keyed, way):
    for folder in ("kept", "back"):
        (keyed.path / folder).mkdir()
    for name in "abc":
        keyed[name] = name.encode() * 100
    assert keyed.run("seal", *way, "a", "missing", "b", "c", "-o", "cloud",
                     check=False).returncode == TROUBLE
    keyed.run("verify", *way, "cloud/a.ets", "cloud/b.ets", "cloud/c.ets")
    keyed["cloud/b.ets"] = flip(keyed["cloud/b.ets"], 50)
    for order in ("xbacy", "bacx"):
        result = keyed.run("open", *way, "-f", *(f"cloud/{n}.ets" for n in order), "-o", "back",
                           check=False)
        assert result.returncode == NOT_AUTHENTIC
        assert {path.name: path.read_bytes() for path in keyed.path.glob("back/*")} == {
            "a": keyed["a"], "c": keyed["c"]}
    keyed.fails(TROUBLE, "x.", "verify", *way, "cloud/a.ets", "cloud/x.ets")


def test_no_file_of_a_command_replaces_another(desk):
    desk["f.ets"] = b"an input"
    desk.fails(TROUBLE, "replace the input", "seal", "-f", "f", "f.ets")


def test_a_closed_pipe_or_descriptor_is_an_error(sealed):
    more_than_a_pipe_holds = bytes(3 << 20)
    sealed.run("seal", "-f", "-", "-o", "f.ets", "-r", "f.receipt", input=more_than_a_pipe_holds)
    assert sealed.run("-c", '"$0" open f.ets -o - | head -c 1; echo ${PIPESTATUS[0]} >&2; '
                      '"$0" open f.ets -o - >&-; echo $? >&2', ETS_FILE,
                      program="bash").errors.splitlines()[1::2] == ["2", "2"]


@pytest.mark.parametrize("line, expected", [
    ("s", "seal"), ("seal --k", "--key"), ("open --k", "--key --key-only"), ("verify --ou", ""),
    ("seal -c EtS-SHA2", "EtS-SHA256-FILE"), ("seal -k k --cipher = EtS-SHA2", "EtS-SHA256"),
    ("seal -- --k", ""), ("seal -o --k", "")])
def test_completion(line, expected):
    assert complete(line) == expected.split()


def complete(line):
    return run("bash", "-c", 'source "$0"; COMP_WORDS=(ets-file "$@") COMP_CWORD=$#; _ets_file; '
               'echo "${COMPREPLY[*]}"', ROOT / "tool/completion.bash", *line.split()).text.split()


def test_completion_knows_every_option(desk):
    listed = {word.strip(",;:") for word in desk.run("--help").text.split() if word[:2] == "--"}
    assert {*complete("seal --"), *complete("open --")} == listed - {"--"}
