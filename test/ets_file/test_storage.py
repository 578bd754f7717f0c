"""Folders on a storage: what is sealed, under which names, and what comes back."""
import os
import re
import shutil

import pytest

from support import object_model
from support.ets_file import (KEY, MESSAGE, NOT_AUTHENTIC, TROUBLE, key_id, ledger_line, strace,
                              trace, tree)
from support.vectors import stream

K = "-k", "k"
S = *K, "-s", "cloud"
COPY = f"cloud/ledger-{key_id()}.ets"


def test_a_tree_comes_back_with_its_modes_and_times(backed_up):
    result = backed_up.run("open", *S, "-o", "back/")
    assert tree(backed_up.path / "back/photos") == tree(backed_up.path / "photos")
    assert result.errors == "ets-file: 6 restored, 0 not authentic, 0 failed\n"
    assert backed_up.mode("back/photos/2024") == 0o700
    assert backed_up.run("open", *S, "-o", "back/", check=False).returncode == TROUBLE


def test_without_an_output_it_writes_only_in_the_current_folder(backed_up):
    shutil.rmtree(backed_up.path / "photos")
    backed_up.run("open", *S, under=strace(backed_up, "-e", "trace=/^mkdir"))
    assert {*re.findall(r'"(.*)\.ets-file\.', trace(backed_up))} == {"./"}


def test_the_line_and_the_copy_are_as_documented(keyed):
    os.chmod(keyed.path / "f", 0o4640)
    os.utime(keyed.path / "f", ns=(0, 1797759000_000000123))
    printed = keyed.run("seal", "-q", *S, "f").text
    stored, copy = keyed["cloud/f.ets"], keyed[COPY]
    assert re.fullmatch(rf"ets3 \S+Z {key_id()} {len(stored)} 4640 1797759000\.000000123 f\.ets "
                        rf"{stored[-32:].hex()}\n", keyed["k.ledger"].decode())
    model = object_model.build("EtS-BLAKE2b-X16", KEY, copy[8:24], 18, b"ets ledger",
                               keyed["k.ledger"])
    assert copy == model.stored and printed.count("\n") == 1
    assert printed.split()[-1] == model.tag.hex()
    keyed.run("open", *S, "-o", "back")
    assert (keyed.path / "back/f").stat().st_mode & 0o7777 == 0o640


def test_a_backup_run_with_no_changes_writes_nothing(backed_up):
    before = backed_up.files()
    for force in [], ["-f"]:
        result = backed_up.run("seal", *force, *S, "photos/")
        assert result.errors == "ets-file: 0 sealed, 6 unchanged, 0 failed\n"
        assert result.text.split()[-1] == backed_up.tag and backed_up.files() == before


@pytest.mark.parametrize("change", [
    lambda file, _: file.chmod(0o400), lambda file, _: os.utime(file, ns=(0, 5)),
    lambda file, _: (times := file.stat(), file.write_bytes(b"longer"),
                     os.utime(file, ns=(0, times.st_mtime_ns))),
    lambda _, stored: stored.unlink(), lambda _, stored: stored.write_bytes(b"cut")])
def test_what_force_seals_again(backed_up, change):
    change(backed_up.path / "photos/2024/a.jpg", backed_up.path / "cloud/photos/2024/a.jpg.ets")
    result = backed_up.run("seal", *S, "photos", check=False)
    assert result.returncode == TROUBLE and "--force" in result.errors
    assert "1 sealed, 5 unchanged" in backed_up.run("seal", "-f", *S, "photos").errors
    backed_up.run("verify", *S)


def test_a_storage_that_was_emptied(backed_up):
    shutil.rmtree(backed_up.path / "cloud")
    backed_up.fails(TROUBLE, "cannot use the storage", "seal", "-f", *S, "photos")
    (backed_up.path / "cloud").mkdir()
    backed_up.fails(TROUBLE, "is it mounted?", "seal", "-f", *S, "photos")
    assert "6 sealed" in backed_up.run("seal", "-f", "--supersede", *S, "photos").errors


def test_what_is_left_out(backed_up):
    os.symlink("../k", backed_up.path / "photos/link")
    os.symlink("..", backed_up.path / "photos/up")
    os.mkfifo(backed_up.path / "photos/pipe")
    (backed_up.path / "photos/nothing").mkdir()
    [warning] = backed_up.run("seal", "-q", *S, "photos").errors.splitlines()
    assert "left out 4 " in warning and "tar" in warning
    backed_up.run("seal", *S, ".")
    assert " cloud/" not in backed_up.run("list", *K).text
    assert "is in the storage" in backed_up.run("seal", *S, "cloud/photos", check=False).errors


@pytest.mark.parametrize("operands, names", [
    ("photos/2024", ["2024/a.jpg.ets", "2024/b%20100%25.jpg.ets"]),
    ("./photos/2025/ photos/2025/a.jpg", ["2025/a.jpg.ets"]),
    ("photos/empty.ets photos/20245", ["20245.ets", "empty.ets"])])
def test_operands(backed_up, operands, names):
    listed = [line.split() for line in backed_up.run("list", *K, *operands.split()).text
              .splitlines()]
    assert [name for _, _, name in listed] == [f"photos/{name}" for name in names]
    assert f"{len(names)} authentic" in backed_up.run("verify", *S, *operands.split()).errors
    backed_up.fails(TROUBLE, "has no 'photos/202'", "verify", *S, "photos/202")


@pytest.mark.parametrize("size", [0, 1, 256 << 10, (256 << 10) + 1, (64 << 20) + 1])
def test_list_gives_the_plaintexts_size_and_no_control_characters(keyed, size):
    os.truncate(keyed.path / "f", size)
    for said in "1 sealed", "1 unchanged":
        assert said in keyed.run("seal", *S, "f", "--name", "\x1b\x9b\n").errors
    assert keyed.run("list", *K).text.split()[1:] == [str(size), "%1B%C2%9B%0A.ets"]


def test_forget(backed_up):
    backed_up.fails(TROUBLE, "has no 'none'", "forget", *S, "photos/2024", "none")
    tag = backed_up.run("forget", *S, "photos/2024").text.split()[-1]
    assert backed_up["k.ledger"].decode().endswith(
        f" {key_id()} 0 photos/2024/b%20100%25.jpg.ets {'0' * 64}\n")
    assert tag == backed_up[COPY][-32:].hex() != backed_up.tag
    assert "2024/" not in backed_up.run("list", *K).text
    backed_up.fails(TROUBLE, "forgotten", "verify", *K, "cloud/photos/2024/a.jpg.ets", "--name",
                    "photos/2024/a.jpg.ets")
    shutil.rmtree(backed_up.path / "cloud/photos/2024")
    assert backed_up.run("verify", "-q", *S).errors == ""
    assert "2 sealed" in backed_up.run("seal", *S, "photos").errors
    assert backed_up.run("forget", *K, "photos/empty").text == ""
    assert "out of date" in backed_up.run("verify", "-q", *S).errors


def test_streams_and_released_entries(stored):
    stored.run("seal", *S, "--name", "db/monday", "--run", "--", "echo", "rows")
    stored.run("seal", *S, "--name", "piped.ets", "-", input=b"piped")
    assert stored["k.ledger"].count(b"ets2 ") == 3
    stored.run("open", *S)
    assert (stored["f"], stored["db/monday"], stored["piped"]) == (MESSAGE, b"rows\n", b"piped")
    assert stored.run("open", *S, "f", "-o-", "--offset=300000").stdout == MESSAGE[-1:]
    stored.fails(TROUBLE, "takes one file", "open", *S, "-o-")


@pytest.mark.parametrize("name", ["../out", "/tmp/out", "a//b", "a/./b", COPY[6:], "n" * 4093])
def test_names_that_seal_refuses(keyed, name):
    keyed.fails(TROUBLE, "the name", "seal", *S, "f", "--name", name)


def test_no_name_or_link_leads_out(backed_up):
    (backed_up.path / "outside").mkdir()
    (backed_up.path / "back").mkdir()
    os.symlink("../outside", backed_up.path / "back/photos")
    backed_up.fails(TROUBLE, "a link is in place", "open", "-f", *S, "-o", "back")

    backed_up["x.ets"] = backed_up["cloud/photos/empty.ets"]
    backed_up["hostile"] = ledger_line("../x.ets", backed_up["x.ets"])
    backed_up.fails(TROUBLE, "not a path under", "open", *S, "-l", "hostile", "-o", "back")

    shutil.rmtree(backed_up.path / "cloud/photos")
    os.symlink("../outside", backed_up.path / "cloud/photos")
    assert backed_up.run("seal", "-f", *S, "photos", check=False).returncode == TROUBLE
    assert os.listdir(backed_up.path / "outside") == []
    backed_up.fails(NOT_AUTHENTIC, "missing", "verify", *S)


def test_two_inputs_with_one_name(backed_up):
    result = backed_up.run("seal", "-f", *S, "photos/2024/a.jpg", "photos/2025/a.jpg", check=False)
    assert result.returncode == TROUBLE and "one name" in result.errors
    assert backed_up.run("open", *S, "a.jpg", "-o-").stdout == backed_up["photos/2024/a.jpg"]


@pytest.mark.parametrize("arguments, saying", [
    ("seal -s cloud f", "needs --key"), ("seal -k k -s cloud f -o x", "no --output"),
    ("seal -k k -s cloud -", "--name"), ("seal -k k -s http://127.0.0.1:1/ f", "mount it"),
    ("verify -k k -s cloud --key-only", "use recover"), ("list", "needs --key"),
    ("list -k k", "does not exist"), ("forget -k k", "one file or more"),
    ("recover -k k -s cloud", "either --tag or --key-only"), ("open --salvage f.ets", "--key"),
    ("seal f --allow-exit 1", "needs --run"), ("seal --allow-exit 256 --run -- true", "255")])
def test_misuse(keyed, arguments, saying):
    keyed.fails(TROUBLE, saying, *arguments.split())


def test_allow_exit(keyed):
    command = "seal", "-f", *K, "-o", "g", "--allow-exit", 1, "--allow-exit=9", "--run", "--", "sh"
    for status in 0, 1, 9:
        keyed.run(*command, "-c", f"echo {status}; exit {status}")
        assert keyed.run("open", *K, "g", "-o-").text == f"{status}\n"
    keyed.fails(TROUBLE, "status 2", *command, "-c", "exit 2")
    keyed.fails(TROUBLE, "signal 9", *command, "-c", "kill -9 $$")


def test_a_deep_tree_with_few_descriptors(keyed):
    deep = "d/" * 300 + "n" * 251
    (keyed.path / deep).parent.mkdir(parents=True)
    keyed[deep] = b"deep"
    for n in range(100):
        keyed[f"d/{n}"] = b""
    few = ["prlimit", "--nofile=40"]
    keyed.run("seal", *S, "d", under=few)
    keyed.run("open", *S, "-o", "back", under=few)
    assert keyed[f"back/{deep}"] == b"deep"
    keyed["d/" + "n" * 252] = b""
    result = keyed.run("seal", *S, "d", check=False)
    assert result.returncode == TROUBLE and "name too long" in result.errors


@pytest.mark.parametrize("options", [S, (*K, "-o", "cloud/")])
def test_a_group_is_durable_before_its_lines_and_they_before_its_names(keyed, options):
    names = [f"n{n}" for n in range(1100)]
    for name in names:
        keyed[name] = stream(name, 10)
    keyed.run("seal", *options, *names, under=strace(keyed, "-y", "-e", "/sync,/^rename,/^link"))
    # musl has no rename that keeps an existing file, so there a file is put in place by a link.
    steps = "".join("R" if re.search(r"(rename|link)\w*\(", line) else
                    "L" if "k.ledger" in line else "s" for line in trace(keyed).splitlines())
    assert re.match(r"s+Ls?R{1024}s+LR{76}s", steps)
    assert "1100 authentic" in keyed.run("verify", *S).errors
