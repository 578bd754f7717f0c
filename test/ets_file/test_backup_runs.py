"""A backup run that went wrong never exits 0, and loses nothing."""
import hashlib
import os
import shutil
import signal
import subprocess
import time
import unicodedata

import pytest

from support import mounts
from support.ets_file import (ETS_FILE, MESSAGE, NOT_AUTHENTIC, TROUBLE, key_id, strace, trace,
                              tree)
from support.servers import wait_until
from support.tools import environment
from support.vectors import flip

S = "-k", "k", "-s", "cloud"
BACK_UP = "seal", "-q", "-f", *S, "photos"
COPY = f"cloud/ledger-{key_id()}.ets"
SPARE = f"{COPY}.spare"
SOURCE, FILE = "photos/2024/a.jpg", "cloud/photos/2024/a.jpg.ets"


def restore(desk, tag, storage="cloud"):
    """What comes back with only the key, the storage and the tag."""
    options = "-k", "k", "-s", storage, "-l", "recovered"
    shutil.rmtree(desk.path / "back", ignore_errors=True)
    desk.run("recover", *options, "--tag", tag)
    desk.run("open", *options, "-o", "back")
    del desk["recovered"]
    return tree(desk.path / "back/photos")


def back_up(desk, *more):
    return desk.run(*BACK_UP, *more).text.split()[-1]


def start(desk, *arguments, under=()):
    return subprocess.Popen(
        [*map(str, [*under, ETS_FILE, *arguments])], cwd=desk.path, env=environment(desk.env),
        stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGTERM, signal.SIG_DFL))


@pytest.mark.parametrize("first, then", [
    (BACK_UP, BACK_UP), (BACK_UP, ("forget", *S, "photos/empty")),
    (("seal", *S, "--name", "monday", "--run", "--", "true"),
     ("seal", *S, "--name", "tuesday", "--run", "--", "true"))], ids=["files", "forget", "streams"])
def test_a_storage_that_is_not_mounted(backed_up, first, then):
    desk = backed_up
    del desk["k.ledger"]
    shutil.rmtree(desk.path / "cloud"), (desk.path / "cloud").mkdir()
    desk.run(*first)
    os.rename(desk.path / "cloud", desk.path / "real"), (desk.path / "cloud").mkdir()
    desk["cloud/notes.txt"] = b"on the local disk"
    assert "--supersede" in desk.fails(TROUBLE, "is it mounted?", *then).errors
    desk.run(then[0], "--supersede", *then[1:])
    assert desk[COPY] == desk[SPARE]


def test_another_keys_storage_is_not_taken_for_this_ones(backed_up):
    """After a change of key, both storages have files of the same names and sizes."""
    desk = backed_up
    desk.run("keygen", "k2"), (desk.path / "cloud-2").mkdir()
    desk.run("seal", "-k", "k2", "-s", "cloud-2", "photos")
    for key, storage in ("k2", "cloud"), ("k", "cloud-2"):
        desk.fails(TROUBLE, "Or is it another key's?", "seal", "-f", "-k", key, "-s", storage,
                   "photos")


def test_verify_asks_whether_an_empty_storage_is_mounted(backed_up):
    shutil.rmtree(backed_up.path / "cloud"), (backed_up.path / "cloud").mkdir()
    backed_up.fails(NOT_AUTHENTIC, "is the right storage mounted?", "verify", *S)


def test_a_lost_ledger_is_told_to_recover(backed_up):
    del backed_up["k.ledger"]
    said = backed_up.fails(TROUBLE, "is missing or empty", *BACK_UP).errors
    assert "use recover" in said and "drop every earlier file" in said


def test_a_released_ledger_of_streams_is_known_by_the_name(keyed):
    command = "seal", "-f", *S, "--name", "mail.tar", "--run", "--", "true"
    keyed.run(*command)
    keyed["k.ledger"] = keyed["k.ledger"].splitlines(True)[0]
    shutil.rmtree(keyed.path / "cloud"), (keyed.path / "cloud").mkdir()
    keyed.fails(TROUBLE, "is it mounted?", *command)


def test_a_ledger_of_single_files_takes_its_first_storage(keyed):
    keyed.run("seal", "-k", "k", "f", "-o", "elsewhere.ets")
    assert keyed.run("seal", "-q", "-f", *S, "f").errors == ""


def test_a_second_key_replaces_no_file_of_the_first(backed_up):
    desk = backed_up
    desk.run("keygen", "k2")
    second = "seal", "-q", "-f", "-k", "k2", "-s", "cloud", "photos"
    assert desk.fails(TROUBLE, "did not seal", *second).errors.count("\n") == 6
    desk.run("verify", *S)
    desk.run(*second, "--supersede")
    desk[SOURCE] = b"changed"
    theirs = desk[FILE]
    result = desk.run(*BACK_UP, check=False)
    assert result.returncode == TROUBLE and "did not seal" in result.errors and desk[FILE] == theirs


def test_two_folders_of_one_name_are_kept_apart_by_name(keyed):
    for user in "alice", "bob":
        (keyed.path / user / "Documents").mkdir(parents=True)
        keyed[f"{user}/Documents/cv"] = user.encode()
        keyed.run("seal", "-f", *S, "--name", f"{user}-documents", f"{user}/Documents")
    keyed.run("open", *S, "-o", "back")
    assert keyed["back/alice-documents/cv"] + keyed["back/bob-documents/cv"] == b"alicebob"


@pytest.mark.parametrize("damage", [lambda data: flip(flip(data, 30), len(data) - 1), None])
def test_recover_falls_back_on_the_spare(backed_up, damage):
    desk = backed_up
    assert desk[COPY] == desk[SPARE]
    desk.__setitem__(COPY, damage(desk[COPY])) if damage else desk.__delitem__(COPY)
    assert "would still bring back" in desk.run("verify", "-q", *S).errors
    whole = desk["k.ledger"]
    del desk["k.ledger"]
    desk.fails(TROUBLE, "recover", *BACK_UP)
    assert restore(desk, desk.tag) == tree(desk.path / "photos")
    desk.run("recover", *S, "--key-only")
    assert desk["k.ledger"] == whole and "copy" in desk.run(*BACK_UP).errors
    assert desk[COPY] == desk[SPARE] and desk.run("verify", "-q", *S).errors == ""


@pytest.mark.parametrize("lines", [None, 0, 2])
@pytest.mark.parametrize("spare", ["damaged", "none"])
def test_a_damaged_copy_is_not_replaced_by_less(backed_up, lines, spare):
    desk = backed_up
    desk[COPY] = desk[SPARE] = flip(desk[COPY], 30)
    spare == "none" and desk.__delitem__(SPARE)
    desk["k.ledger"] = b"".join(desk["k.ledger"].splitlines(True)[:lines])
    lines is None and desk.__delitem__("k.ledger")
    desk.fails(TROUBLE, "is damaged, and the ledger", *BACK_UP)


def test_a_released_storage_gets_its_spare_without_a_word(backed_up):
    del backed_up[SPARE]
    assert backed_up.run("verify", "-q", *S).errors == backed_up.run(*BACK_UP).errors == ""
    assert backed_up[COPY] == backed_up[SPARE]


def test_a_file_becomes_a_folder_and_back(backed_up):
    desk, path = backed_up, backed_up.path / SOURCE
    os.rename(path, desk.path / "the file"), (path / "deep").mkdir(parents=True)
    desk[f"{SOURCE}/deep/x"], desk[f"{SOURCE}/y"] = b"x", b"y"
    for leaving, coming in [(None, None), *[("the folder", "the file"),
                                            ("the file", "the folder")] * 2]:
        if leaving:
            os.rename(path, desk.path / leaving), os.rename(desk.path / coming, path)
        assert restore(desk, back_up(desk)) == tree(desk.path / "photos")
        desk.run("verify", *S)
    assert desk.run("open", *S, f"{SOURCE}.ets", "-o-").stdout == desk["the file"]


@pytest.mark.parametrize("changed", [False, True])
@pytest.mark.parametrize("theft, saying", [("rolled back", "an earlier version"),
                                           ("deleted", "is missing"), ("emptied", "is damaged")])
def test_a_run_reports_what_it_repairs(backed_up, theft, saying, changed):
    desk, earlier = backed_up, backed_up[FILE]
    desk[SOURCE] = b"2"
    assert desk.run(*BACK_UP).errors == ""
    desk[FILE] = earlier if theft == "rolled back" else b""
    theft == "deleted" and desk.__delitem__(FILE)
    changed and desk.__setitem__(SOURCE, b"three")
    [warning] = desk.run(*BACK_UP).errors.splitlines()
    assert "warning" in warning and "a.jpg.ets" in warning and saying in warning
    assert desk.run("verify", "-q", *S).errors == desk.run(*BACK_UP).errors == ""


@pytest.mark.parametrize("theft", ["gone", "rolled back", "damaged", "a thief's"])
def test_verify_fails_when_a_restore_would(backed_up, theft):
    desk, earlier = backed_up, backed_up[COPY]
    desk[SOURCE] = b"2"
    back_up(desk)
    if theft == "a thief's":
        (desk.path / "loot").mkdir()
        desk.run("seal", "-k", "k", "-l", "thief", "-s", "loot", "f")
        earlier = desk["loot" + COPY[5:]]
    for name in COPY, SPARE:
        desk[name] = flip(desk[name], 30) if theft == "damaged" else earlier
        theft == "gone" and desk.__delitem__(name)
    desk.fails(NOT_AUTHENTIC, "the ledger's copy is NOT AUTHENTIC", "verify", "-q", *S)
    desk.run("verify", *S, "photos")
    if theft != "a thief's":
        assert "warning: the ledger's copy" in desk.run(*BACK_UP).errors
        desk.run("verify", *S)


@pytest.mark.parametrize("call, when", [("/^rename", 1), ("/^rename", 2), ("/^rename", 3),
                                        ("/^rename", 4), ("flock", 5), ("/^mkdir", 3)])
def test_after_sigterm_a_restore_works(backed_up, call, when):
    desk = backed_up
    for name in "empty", "20245", "2024/a.jpg":
        desk[f"photos/{name}"] = bytes(5 << 20)  # each is a group of its own
    result = desk.run(*BACK_UP, "-j1", check=False,
                      under=strace(desk, "-e", f"inject={call}:signal=TERM:when={when}"))
    assert result.returncode in (0, -signal.SIGTERM)
    back = restore(desk, result.text.split()[-1] if result.text else desk.tag)
    assert (back == tree(desk.path / "photos")) == (result.returncode == 0) and len(back) == 6
    assert desk.run("verify", "-q", *S).errors == "" and not [*desk.path.glob("cloud/.ets*")]


def test_sigterm_does_not_wait_for_a_large_file(backed_up):
    desk = backed_up
    desk["photos/20245"] = bytes(5 << 20)
    with open(desk.path / "photos/huge", "wb") as huge:
        huge.truncate(64 << 30)
    process = start(desk, *BACK_UP)
    wait_until(lambda: desk["k.ledger"].count(b"\n") == 7, process)
    time.sleep(0.1), process.terminate()
    said, errors = process.communicate()
    assert (process.returncode, errors) == (-signal.SIGTERM, b"")
    assert restore(desk, said.split()[-1].decode())["20245"][0] == bytes(5 << 20)


@pytest.mark.parametrize("call", ["/^rename", "write", "fsync", "/^link", "/^unlink"])
def test_whenever_the_copy_is_killed_the_newest_tag_recovers(backed_up, call):
    desk, tag = backed_up, backed_up.tag
    for step in range(1, 50):
        desk.run("seal", "-k", "k", "--name", f"n{step}", "-o-", "f")
        result = desk.run(*BACK_UP, check=False,
                          under=strace(desk, "-e", f"inject={call}:signal=KILL:when={step}"))
        desk.run("recover", *S, "-l", f"l{step}", "--tag", (tag + " " + result.text).split()[-1])
        tag = back_up(desk)
        if result.returncode == 0:
            break
    assert 1 < step < 49


@pytest.mark.parametrize("size", [3000, 50_000])
def test_a_run_that_fills_the_disk_leaves_room_for_the_copy(keyed, size):
    desk = keyed
    (desk.path / "photos").mkdir()
    with mounts.small_disk(1) as disk:
        for n in range(1_200_000 // size):
            desk[f"photos/{n:03}"] = os.urandom(size)
        options = "-k", "k", "-s", disk
        for _ in range(3):
            result = desk.run("seal", "-qf", *options, "photos", check=False)
            assert result.returncode == TROUBLE and "No space" in result.errors
            back = restore(desk, result.text.split()[-1], disk)
            assert len(back) > 5 and back.items() <= tree(desk.path / "photos").items()
        desk.run("verify", *options)

        subprocess.run(["cp", "/dev/zero", disk / "filler"], capture_output=True)
        assert "no room" in desk.run("forget", *options, "photos").errors
        shutil.rmtree(disk / "photos")
        desk.run("seal", "-f", *options, "f")
        assert desk.run("verify", "-q", *options).errors == ""


def test_a_name_that_is_too_long_in_a_new_folder(backed_up):
    desk = backed_up
    (desk.path / "photos/new").mkdir()
    desk["photos/new/" + "n" * 253] = desk["photos/new/short"] = b"x"
    result = desk.run(*BACK_UP, check=False)
    assert result.returncode == TROUBLE and result.errors.count("\n") == 1
    assert "too long" in result.errors and b"nnn" not in desk["k.ledger"]
    assert "7 authentic" in desk.run("verify", *S).errors and not [*desk.path.glob("cloud/.ets*")]


@pytest.mark.parametrize("command", [BACK_UP, ("forget", *S, "photos/2024")])
def test_verify_beside_a_seal_raises_no_alarm(backed_up, command):
    desk = backed_up
    desk[SOURCE] = b"newer"
    verify = start(desk, "verify", "-q", "-j1", *S, under=strace(
        desk, "-P", desk.path / "cloud/photos/.hidden.ets", "-e",
        "inject=lseek:delay_enter=1s:when=1"))
    wait_until(lambda: (desk.path.parent / "trace").exists() and "lseek" in trace(desk), verify)
    desk.run(*command)
    command[0] == "forget" and shutil.rmtree(desk.path / "cloud/photos/2024")
    assert verify.communicate() == (b"", b"") and verify.returncode == 0


def test_nor_while_a_run_has_yet_to_write_its_copy(backed_up):
    desk = backed_up
    desk[SOURCE] = b"newer"
    desk["photos/large"] = bytes(5 << 20)
    seal = start(desk, *BACK_UP, under=strace(desk, "-e", "inject=/^mkdir:delay_enter=2s:when=2"))
    wait_until(lambda: desk["k.ledger"].count(b"\n") == 7, seal)
    assert "a seal is running" in desk.run("verify", *S).errors
    assert seal.communicate()[1] == b"" and seal.returncode == 0


@pytest.mark.parametrize("folder, count", [("photos", 6), ("photos/2024", 2)])
def test_an_emptied_folder_has_its_own_warning(backed_up, folder, count):
    shutil.rmtree(backed_up.path / folder), (backed_up.path / folder).mkdir()
    assert f"'{folder}' has no files, but the backup has {count} " in backed_up.run(*BACK_UP).errors


@pytest.mark.parametrize("path, call", [(SOURCE, "/^open"), ("photos/2024", "/^open"),
                                        ("photos/2024", "/statat")])
def test_a_file_that_vanishes_is_a_warning(backed_up, path, call):
    when = 1
    if call == "/statat":  # the call for the first file; some C libraries use it for the folder too
        backed_up.run(*BACK_UP, under=strace(backed_up, "-P", path, "-e", f"trace={call}"))
        when += [".jpg" in line for line in trace(backed_up).splitlines()].index(True)
    backed_up[SOURCE] = b"changed"
    result = backed_up.run(*BACK_UP, under=strace(backed_up, "-P", path, "-e",
                                                  f"inject={call}:error=ENOENT:when={when}"))
    assert "vanished" in result.errors and backed_up["k.ledger"].count(b"\n") == 6


def test_a_later_run_removes_only_the_stages_of_the_dead(backed_up):
    desk = backed_up

    def stages():
        return {path.name for path in desk.path.glob("cloud/.ets-file.*")}

    desk[SOURCE] = b"changed"
    desk.run(*BACK_UP, check=False, under=strace(desk, "-e", "inject=/^rename:signal=KILL"))
    [dead] = stages()
    others = {".ets-file.7fffffff-1-1.0", f".ets-file.{os.getpid():x}-1.0"}
    for name in *others, ".ets-file.7fffffff-1-2.0":
        (desk.path / "cloud" / name).mkdir()
    os.utime(desk.path / "cloud/.ets-file.7fffffff-1-2.0", (0, 0))
    os.symlink("../photos", desk.path / "cloud/.ets-file.7fffffff-2.0")
    desk["photos/new"] = b"mine"
    running = start(desk, "seal", *S, "--name", "piped", "-")
    wait_until(lambda: len(stages()) == 6, running)
    back_up(desk)
    assert dead in stages()
    assert running.communicate(b"data") and running.returncode == 0
    back_up(desk)
    assert stages() == {*others, ".ets-file.7fffffff-2.0"} and desk["photos/new"] == b"mine"


def test_a_stage_stays_while_it_may_hold_the_only_version(backed_up):
    desk, stage = backed_up, backed_up.path / "cloud/.ets-file.7fffffff-1.0"
    stage.mkdir(), os.rename(desk.path / FILE, stage / "old"), os.remove(desk.path / SOURCE)
    back_up(desk)
    assert (stage / "old").exists()


@pytest.mark.parametrize("lost", [1, 32])
def test_salvage_of_a_file_that_is_a_little_short(stored, lost):
    tag = stored["cloud/f.ets"][-32:].hex()
    stored["cloud/f.ets"] = stored["cloud/f.ets"][:-lost]
    for tag_source in [], ["--tag", tag]:
        result = stored.run("open", "-k", "k", "--salvage", *tag_source, "cloud/f.ets", "-o-")
        assert result.stdout == MESSAGE and "loses no data" in result.errors


def test_a_restored_checksum_is_replaced_but_the_key_is_not(backed_up):
    desk = backed_up
    for text in b"1", b"1", b"2":
        desk["photos/sum"] = hashlib.sha256(text).hexdigest().encode() + b"\n"
        back_up(desk), desk.run("open", "-f", *S, "-o", "back")
        assert desk["back/photos/sum"] == desk["photos/sum"]
    desk["back/photos/sum"] = desk["k"]
    desk.fails(TROUBLE, "looks like a key", "open", "-f", "-k", "back/photos/sum", "-l", "k.ledger",
               "-s", "cloud", "photos/sum", "-o", "back")


def test_the_tag_that_a_message_suggests_works_with_a_storage(backed_up):
    desk, earlier, text = backed_up, backed_up[FILE], backed_up[SOURCE]
    desk[SOURCE] = b"newer"
    back_up(desk)
    desk[FILE] = earlier
    command = "open", *S, SOURCE, "-o-"
    advice = desk.fails(NOT_AUTHENTIC, "earlier version", *command).errors.splitlines()[0]
    assert desk.run(*command, *advice.split()[-2:]).stdout == text
    desk.fails(NOT_AUTHENTIC, "NOT AUTHENTIC", *command, "--tag", "0" * 64)
    desk.fails(TROUBLE, "for one file", "open", *S, "photos", *advice.split()[-2:])


def test_two_real_files_that_differ_in_an_accent(backed_up):
    for form in "NFC", "NFD":
        backed_up[unicodedata.normalize(form, "photos/é")] = form.encode()
    tag = back_up(backed_up)
    assert backed_up.run("verify", "-q", *S).errors == ""
    assert restore(backed_up, tag) == tree(backed_up.path / "photos")
