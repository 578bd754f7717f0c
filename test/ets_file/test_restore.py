"""The key, the storage and one tag restore everything, and nothing else."""
import contextlib
import os
import random
import shutil

import pytest

from support import mounts, servers
from support.ets_file import COMMIT_CALLS, NOT_AUTHENTIC, TROUBLE, key_id, strace, trace, tree
from support.vectors import flip

K = "-k", "k"
S = *K, "-s", "cloud"
COPY = f"cloud/ledger-{key_id()}.ets"
FILE, OTHER = "cloud/photos/2024/a.jpg.ets", "cloud/photos/2025/a.jpg.ets"


@pytest.mark.parametrize("where", ["folder", "rclone", "nginx"])
def test_thirty_runs_and_a_lost_machine(backed_up, where, tmp_path, identity):
    desk, chance = backed_up, random.Random(1)
    with contextlib.ExitStack() as stack:
        if where == "rclone":
            shutil.rmtree(desk.path / "cloud")
            (desk.path / "cloud").mkdir()
            stack.enter_context(mounts.rclone(desk.path / "cloud", 32))
            desk.run("seal", "-q", "--supersede", *S, "photos")
        for day in range(30):
            for name in f"{day} é?#.jpg", "a.jpg", f"{day % 7}.jpg":
                desk[f"photos/2025/{name}"] = chance.randbytes(chance.choice([0, 900, 300_000]))
            desk.run("seal", "-q", *S, "--name", f"db-{day}", "--run", "--", "echo", day)
            if day >= 3:
                desk.run("forget", *S, f"db-{day - 3}")
                del desk[f"cloud/db-{day - 3}.ets"]
            mailed = desk.run("seal", "-qf", *S, "photos")
            assert mailed.errors == ""
            if day == 22:
                desk["week-old"] = desk["k.ledger"]
        whole = desk["k.ledger"]
        del desk["k.ledger"]
        storage = "cloud"
        if where == "nginx":
            web = stack.enter_context(servers.nginx(tmp_path, desk.path / "cloud", identity))
            storage = f"{web.url}/?token=1"
        for ledger in "new", "week-old":
            options = *K, "-s", storage, "-l", ledger
            desk.run("recover", *options, "--tag", mailed.text.split()[-1])
            assert desk[ledger] == whole and desk.run("verify", "-q", *options).errors == ""
        desk.run("open", *options, "-o", "back")
        assert tree(desk.path / "back/photos") == tree(desk.path / "photos")
        assert sorted(os.listdir(desk.path / "back")) == ["db-27", "db-28", "db-29", "photos"]
        del desk[FILE]
        desk.fails(NOT_AUTHENTIC, "missing", "verify", *options)


def forge(desk, victim):
    (desk.path / "loot").mkdir()
    name = "any" if victim == COPY else victim[6:]
    desk.run("seal", *K, "-l", "thief", "-s", "loot", "-", "--name", name, input=b"3" * 100)
    desk[victim] = desk["loot" + victim[5:]]


def replace_by(make):
    return lambda desk, victim: (desk.__delitem__(victim), make(desk.path / victim))


THEFTS = {
    "damaged": lambda desk, victim: desk.__setitem__(victim, flip(desk[victim], 25)),
    "forged": forge,
    "swapped": lambda desk, victim: desk.__setitem__(victim, desk[OTHER]),
    "rolled back": lambda desk, victim: desk.__setitem__(victim, desk.earlier[victim]),
    "deleted": replace_by(lambda path: None),
    "a pipe": replace_by(os.mkfifo),
    "a link": replace_by(lambda path: path.symlink_to("/dev/zero")),
    "a folder": replace_by(os.mkdir),
}


@pytest.fixture
def two_runs(backed_up):
    desk = backed_up
    for version in b"1", b"2":
        desk.earlier = {path: desk[path] for path in (FILE, COPY, "cloud/db.ets")
                        if (desk.path / path).exists()}
        desk["photos/2024/a.jpg"] = version * 100
        desk.run("seal", "-f", *S, "--name", "db", "-", input=version * 100)
        desk.tag = desk.run("seal", "-f", *S, "photos").text.split()[-1]
    return desk


@pytest.mark.parametrize("theft", THEFTS)
@pytest.mark.parametrize("victim", [FILE, "cloud/db.ets"])
def test_a_thief_with_the_key_at_a_file(two_runs, theft, victim):
    desk = two_runs
    THEFTS[theft](desk, victim)
    del desk["k.ledger"]
    desk.run("recover", *S, "--tag", desk.tag)
    desk.fails(NOT_AUTHENTIC, f"'{victim}' is NOT AUTHENTIC", "verify", *S)
    assert desk.run("open", *S, "-o", "back", check=False).returncode == NOT_AUTHENTIC
    assert not (desk.path / f"back/{victim[6:-4]}").exists()
    assert desk["back/photos/2025/a.jpg"] == desk["photos/2025/a.jpg"]


@pytest.mark.parametrize("theft", THEFTS)
def test_a_thief_with_the_key_at_the_ledgers_copy(two_runs, theft):
    desk = two_runs
    del desk[f"{COPY}.spare"]
    THEFTS[theft](desk, COPY)
    desk.fails(NOT_AUTHENTIC, "copy", "verify", "-q", *S)
    desk.fails(NOT_AUTHENTIC, "NOT AUTHENTIC", "recover", *S, "-l", "new", "--tag", desk.tag)
    weaker = desk.run("recover", "-q", *S, "-l", "new", "--key-only", check=False)
    assert "warning" in weaker.errors
    assert (weaker.returncode == 0) == (theft in ("forged", "rolled back"))
    if theft in ("damaged", "swapped", "rolled back", "deleted"):
        # What was swapped in is longer than this ledger, and so may be a damaged copy of a newer.
        options = ["--supersede"] * (theft == "swapped")
        tag = desk.run("seal", *options, *S, "photos").text.split()[-1]
        desk.run("recover", *S, "-l", "mended", "--tag", tag)
        assert desk["mended"] == desk["k.ledger"]


def test_a_sealed_ledger_cannot_pose_as_the_copy(backed_up):
    del backed_up[f"{COPY}.spare"]
    backed_up.run("seal", "-f", *K, "-l", "other", "k.ledger", "-o", COPY)
    backed_up.fails(NOT_AUTHENTIC, "NOT AUTHENTIC", "recover", *S, "-l", "new", "--key-only")


@pytest.mark.parametrize("lines", [0, 3])
def test_a_stale_ledger_stops_the_backup(two_runs, lines):
    desk = two_runs
    desk["k.ledger"] = b"".join(desk["k.ledger"].splitlines(True)[:lines])
    for command in ("seal", "-f", *S, "photos"), ("forget", *S, "photos"):
        assert "--supersede" in desk.fails(TROUBLE, "recover", *command).errors
    tag = desk.run("seal", "-f", "--supersede", *S, "photos").text.split()[-1]
    assert tag == desk[COPY][-32:].hex() and desk.run("verify", "-q", *S).errors == ""


def test_an_edited_ledger_is_not_stale(two_runs):
    two_runs["k.ledger"] = b"# mine\n" + two_runs["k.ledger"].replace(b"\n", b"\r\n")
    assert two_runs.run("seal", *S, "photos").text.split()[-1] != two_runs.tag


def test_recover_extends_only_the_start_of_the_copy(two_runs):
    desk, whole = two_runs, two_runs["k.ledger"]
    first, second, *_ = whole.splitlines(True)
    for start in b"", first, first[:-1], first + second[:40], whole:
        desk["k.ledger"] = start
        desk.run("recover", *S, "--tag", desk.tag)
        assert desk["k.ledger"] == whole
    for other in second, whole + first:
        desk["k.ledger"] = other
        desk.fails(TROUBLE, "not the start", "recover", *S, "--tag", desk.tag)


@pytest.mark.slow
@pytest.mark.parametrize("call", [*COMMIT_CALLS, "syncfs"])
@pytest.mark.parametrize("fault", ["signal=KILL", "error=ENOSPC"])
def test_after_a_fault_at_any_step_the_next_run_finishes(backed_up, call, fault):
    desk = backed_up
    files = [path for path in desk.path.glob("photos/**/*") if path.is_file()]
    for step in range(1, 200):
        for path in files:
            path.write_bytes(b"%3d" % step)
        result = desk.run("seal", "-f", "-j1", *S, "photos", check=False,
                          under=strace(desk, "-e", f"inject={call}:{fault}:when={step}"))
        lines = desk["k.ledger"].decode().split()
        assert all(path.read_bytes()[-32:].hex() in lines
                   for path in desk.path.glob("cloud/photos/**/*.ets"))
        desk.run("recover", *S, "-l", f"ledger{step}", "--key-only")
        desk.run("seal", "-f", *S, "photos")
        assert desk.run("open", "-qf", *S, "-o", "back").errors == ""
        assert tree(desk.path / "back/photos") == tree(desk.path / "photos")
        if result.returncode == 0 and "INJECTED" not in trace(desk):
            break
    assert step < 199 and (step > 1 or call == "syncfs")
