"""A file loses no tag: to a mount, a race in SQLite, a clock, a kill or a power cut."""
import contextlib
import ctypes
import fcntl
import os
import re
import shutil
import struct
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import mounts, release, stores
from support.messages import App, fails, long_tag
from support.tools import BUILD, in_own_mounts, need, run
from support.writers import Load, writers

SHIM = BUILD / "libstore_shim.so"
CAN_PAUSE = hasattr(ctypes.CDLL("libsqlite3.so.0"), "sqlite3OsUnfetch")
# SQLite's race: one checkpoint ends before another begins, and the WAL starts over within that one.
OVERTAKING = {"LD_PRELOAD": SHIM, "ETS_PAUSE_AFTER": 80}
OVERTAKEN = {"LD_PRELOAD": SHIM, "ETS_PAUSE_BEFORE": 60, "ETS_PAUSE_WITHIN": 60}
DAY = 86_400_000
with_release = pytest.mark.only_if(release.IN_HISTORY)

# Says what becomes of keeping argv[2], and of looking up argv[3].
TRY = """
    cipher = EtSSHA256(KEY, tag_store=sys.argv[1], tag_store_lifetime=os.getenv("LIFETIME"))
    kept, sought = nonce(int(sys.argv[2])), nonce(int(sys.argv[3]))
    for call in (lambda: cipher.encrypt(kept, b"", None),
                 lambda: cipher.decrypt(sought, EtSSHA256(KEY).encrypt(sought, b"", None), None)):
        try:
            call(), print("ok")
        except (TagStoreError, TagNotKept) as error:
            print(error)
"""


def attempt(path, keep, seek, *launcher, **options):
    return run(*launcher, *stores.python(TRY, path, keep, seek), **options).text.splitlines()


def acknowledged(started):
    with ThreadPoolExecutor(len(started)) as pool:
        said = b"".join(pool.map(lambda process: process.stdout.read(), started))
    assert [process.wait() for process in started] == [0] * len(started)
    return {long_tag(int(number)) for number in said.split()}


def check_whole(file, tags):
    assert file.query("PRAGMA integrity_check") == [("ok",)]
    assert len(tags - {*file.tags()}) == 0


@pytest.mark.parametrize("hide_proc", ["", "mount -t tmpfs none /proc"], ids=["", "no /proc"])
def test_a_file_that_is_mounted_alone_is_read_but_takes_no_tag(file, tmp_path, hide_proc):
    attempt(file.path, 1, 1)
    (inside := tmp_path / "my data").mkdir()
    (inside / "tags.db").touch()
    said = in_own_mounts(f"mount --bind {file.path} '{inside}/tags.db'\n{hide_proc}",
                         *stores.python(TRY, inside / "tags.db", 2, 1)).text.splitlines()
    assert "mount its folder" in said[0] and said[1] == "ok"
    assert os.listdir(inside) == ["tags.db"] and [*file.tags()] == [long_tag(1)]
    assert in_own_mounts(f"mount --bind {tmp_path} '{inside}'",
                         *stores.python(TRY, inside / "tags.db", 2, 2)).text.split() == ["ok"] * 2


def test_a_second_name_gets_no_wal_of_its_own(file, tmp_path):
    app = App(file.location).keep(1)
    os.link(file.path, tmp_path / "second")
    assert all("with another WAL" in line for line in attempt(tmp_path / "second", 2, 1))
    assert app.keep(3).accepts(1) and attempt(file.path, 4, 3) == ["ok", "ok"]


@pytest.mark.parametrize("suffixes", [["-wal"], ["-shm"], ["-wal", "-shm"]], ids="".join)
def test_deleting_the_wal_of_a_running_app_loses_nothing(file, suffixes):
    app = App(file.location).keep(1, 2)
    for suffix in suffixes:
        os.remove(file.location + suffix)
    assert attempt(file.path, 3, 1)[0] != "ok"
    time.sleep(0.5)
    app.keep(4)
    assert attempt(file.path, 5, 1) == ["ok", "ok"]
    check_whole(file, {*map(long_tag, (1, 2, 4, 5))})


@pytest.mark.slow
@pytest.mark.only_if(CAN_PAUSE)
def test_pauses_around_checkpoints_lose_nothing(file, capfd):
    started = [*writers(file, "no", [(0, 24000, 2)], env=OVERTAKEN),
               *writers(file, "no", [(1, 24000, 2)], env=OVERTAKING)]
    check_whole(file, acknowledged(started))
    assert capfd.readouterr().err.count(".") > 10


def wal_salt(file):
    with open(f"{file.path}-wal", "rb") as wal:
        return wal.read(24)[16:]


@contextlib.contextmanager
def index_lock(file, number):
    """As SQLite in another program holds it: 0 to write, and 1 for a checkpoint."""
    with open(f"{file.path}-shm", "r+b") as index:
        fcntl.fcntl(index, fcntl.F_OFD_SETLK, struct.pack("hhqqi4x", fcntl.F_WRLCK, 0,
                                                          120 + number, 1, 0))
        yield


def test_the_wal_never_starts_over_beside_another_programs_checkpoint(file):
    """That is one half of SQLite's race, and the half that a released process can be in."""
    need("sqlite3")
    app = App(file.location).keep(1)
    run("sqlite3", file.path, "PRAGMA wal_checkpoint")
    salt = wal_salt(file)
    with index_lock(file, 1):
        app.keep(2)
        assert wal_salt(file) == salt
    run("sqlite3", file.path, "PRAGMA wal_checkpoint")
    app.keep(3)
    assert wal_salt(file) != salt


@pytest.mark.slow
@with_release
@pytest.mark.parametrize("version, sync, theirs, ours", [
    ("0.3.0", "yes", OVERTAKEN, OVERTAKING), ("0.3.0", "no", OVERTAKEN, OVERTAKING),
    ("0.3.0", "no", OVERTAKING, OVERTAKEN), ("0.4.0", "yes", OVERTAKEN, OVERTAKING),
    ("0.4.0", "no", OVERTAKING, OVERTAKEN)],
    ids=["synced", "we overtake", "it overtakes", "0.4.0 synced", "0.4.0 overtakes"])
def test_released_and_new_processes_share_a_file(file, version, sync, theirs, ours):
    """One released process has nobody to race with but us, so it may pause too."""
    count = 1500 if sync == "yes" else 24000
    theirs, ours = (theirs, ours) if CAN_PAUSE else ({}, {})
    App(file.location, lifetime="1d").keep(count)
    started = [*writers(file, sync, [(0, count, 2)], theirs, package=release.package(version)),
               *writers(file, sync, [(1, count, 2)], ours)]
    tags = acknowledged(started)
    assert len(tags) == count
    check_whole(file, tags)
    assert run(*stores.python(TRY, file.path, count + 1, 1, package=release.package(version))
               ).text.split() == ["ok", "ok"]


@with_release
@pytest.mark.parametrize("repeat", range(3))
def test_released_and_new_processes_race_to_make_the_file(file, repeat):
    """The release may itself be refused in this race, but must harm nobody."""
    old = writers(file, "yes", [(i, 12, 6) for i in range(3)], package=release.package())
    tags = acknowledged(writers(file, "yes", [(i, 12, 6) for i in range(3, 6)]))
    tags |= {long_tag(int(number)) for process in old for number in process.stdout.read().split()}
    assert all(process.wait() in (0, 1) for process in old)
    check_whole(file, tags)


def test_a_system_with_only_the_processs_locks(file):
    env = {"LD_PRELOAD": SHIM, "ETS_NO_OFD": 1}
    started = writers(file, "no", [(i + (1 << 40), 6000 + (1 << 40), 2) for i in range(2)], env)
    config = stores.write_config(file.path.with_name("c"), file.location, sync="no")
    kept = int(run(BUILD / "store_forks", 10, env={**env, "OPENSSL_CONF": config}).text)
    check_whole(file, acknowledged(started))
    assert len(file.tags()) == 6000 + kept


def test_with_only_those_one_connection_does_not_drop_anothers_locks(tmp_path):
    """A lookup and a keep each have a connection, and so does each other setting of the store."""
    said = run(*stores.python("""
        import encrypt_to_self._store as s
        from builtins import open
        def locks():
            inodes = [str(os.stat(sys.argv[1] + suffix).st_ino) for suffix in ("", "-shm")]
            rows = [line.split() for line in open("/proc/locks")]
            return sorted({(row[1], *row[6:]) for row in rows if row[5].split(":")[-1] in inodes
                           and row[4] in ("-1", str(os.getpid()))})
        staying = EtSSHA256(KEY, tag_store=sys.argv[1])
        message = staying.encrypt(nonce(0), b"", None)
        held = locks()
        EtSSHA256(KEY, tag_store=sys.argv[1], tag_store_sync=False).decrypt(nonce(0), message, None)
        s._open.cache_clear()
        print(*(row[0] for row in held), locks() == held)
        """, tmp_path / "t"), env={"LD_PRELOAD": SHIM, "ETS_NO_OFD": 1}).text
    assert said.split() == ["POSIX", "POSIX", "True"]


@pytest.mark.parametrize("shift", ["+31d", "+3650d"])
@pytest.mark.parametrize("lifetime", ["30d", "1s"])
def test_a_fast_clock_deletes_no_live_tag(file, shift, lifetime):
    need("faketime")
    app = App(file.location, lifetime="30d").keep(*range(100))
    for number in range(100, 103):
        assert attempt(file.path, number, number, "faketime", "-f", shift,
                       env={"LIFETIME": lifetime})[0] == "ok"
    assert all(map(app.accepts, range(100)))


@pytest.mark.parametrize("days_up", [(0, 40), (100, 40)], ids=["up longer", "up less long"])
def test_nor_on_a_machine_with_another_uptime(file, days_up):
    """As when a volume moves."""
    need("faketime")
    first, second = ({"LD_PRELOAD": SHIM, "ETS_UP_LONGER": days * 86400, "LIFETIME": "14d"}
                     for days in days_up)
    assert attempt(file.path, 0, 0, env=first) == ["ok", "ok"]
    for number in 1, 2:
        assert attempt(file.path, number, number, "faketime", "-f", "+30d", env=second)[0] == "ok"
    assert App(file.location).accepts(0)


def test_nor_after_a_released_program_wrote_another_machines_uptime(file):
    """ets 0.4.0 sets the row of `clock`, and leaves `wall_clock` as it was."""
    need("faketime")
    env = {"LD_PRELOAD": SHIM, "ETS_UP_LONGER": 40 * 86400, "LIFETIME": "14d"}
    attempt(file.path, 0, 0, env=env)
    file.query("UPDATE clock SET uptime = 1000")
    assert attempt(file.path, 1, 1, "faketime", "-f", "+30d", env=env)[0] == "ok"
    assert App(file.location).accepts(0)


def test_nor_in_a_backup_that_is_put_in_place_on_such_a_machine(file, tmp_path):
    """The file's time is then wrong too, and this profile's lifetime says nothing of the tag's."""
    need("faketime")
    App(tmp_path / "source", lifetime="14d").keep(0)
    stores.ets_store("copy", tmp_path / "source", file.path)
    os.utime(file.path, (time.time() + 30 * 86400,) * 2)
    assert attempt(file.path, 1, 1, "faketime", "-f", "+30d", env={"LIFETIME": "1s"})[0] == "ok"
    assert App(file.location).accepts(0)


def test_nor_as_the_first_to_come_to_a_released_store(file):
    need("faketime")
    attempt(file.path, 0, 0)
    file.query("UPDATE tags SET expires = ?", stores.now() + 30 * DAY)
    assert attempt(file.path, 1, 1, "faketime", "-f", "+31d", env={"LIFETIME": "30d"})[0] == "ok"
    assert App(file.location).accepts(0)


def test_time_that_passes_between_two_programs_counts(file):
    need("faketime")
    attempt(file.path, 0, 0, env={"LIFETIME": "14d"})
    env = {"LD_PRELOAD": SHIM, "ETS_UP_LONGER": 15 * 86400, "LIFETIME": "14d"}
    attempt(file.path, 1, 1, "faketime", "-f", "+15d", env=env)
    assert [*file.tags()] == [long_tag(1)]


@pytest.mark.slow
def test_tags_are_deleted_while_programs_with_two_uptimes_share_a_file(file):
    """As in containers that each have their own. Neither can use what the other wrote down."""
    app = App(file.location, lifetime="1s", sync=False).keep(0)
    file.query("UPDATE tags SET expires = expires + 3000")
    with Load(file.location, 1, pause=0.05, lifetime="1s", sync=False,
              env={"LD_PRELOAD": SHIM, "ETS_UP_LONGER": 86400}) as load:
        load.wait_for(1)
        deadline = time.monotonic() + 60
        while long_tag(0) in file.tags():
            assert time.monotonic() < deadline
            app.keep(1), time.sleep(0.05)


def test_after_downtime_the_clock_is_believed_once_it_has_held_for_a_lifetime(file):
    def keep(number):
        attempt(file.path, number, number, env={"LIFETIME": "30d"})
        return long_tag(0) in file.tags()

    keep(0)
    file.query("UPDATE tags SET expires = expires - ?", 40 * DAY)
    file.query("UPDATE clock SET time = time - ?1, claim = claim - ?1", 40 * DAY)
    assert keep(1) and not App(file.location).accepts(0)
    file.query("UPDATE clock SET claim_age = ?", 29 * DAY)
    assert keep(2)
    file.query("UPDATE clock SET claim_age = ?", 30 * DAY)
    assert not keep(3) and len(file.tags()) == 3


def test_a_right_clock_ends_a_fast_ones_claim(file):
    need("faketime")
    fast, env = ("faketime", "-f", "+31d"), {"LIFETIME": "30d"}
    attempt(file.path, 0, 0, env=env), attempt(file.path, 1, 1, *fast, env=env)
    file.query("UPDATE clock SET claim_age = ?", 30 * DAY)
    attempt(file.path, 2, 2, env=env), attempt(file.path, 3, 3, *fast, env=env)
    assert len(file.tags()) == 4


@pytest.mark.slow
def test_a_kill_at_each_system_call_of_making_the_store(tmp_path):
    """Each kind of call that names the store's files or folder, and each time that it is made."""
    need("strace")

    def make(folder, *options):
        (tmp_path / folder).mkdir()
        path = tmp_path / folder / "t"
        paths = [f"-P{path}{suffix}" for suffix in ("", "-journal", "-wal", "-shm")]
        config = stores.write_config(tmp_path / "c", path, "no")
        return path, run("strace", "-qq", *paths, f"-P{path.parent}", *options,
                         BUILD / "example_gcm_app", "seal", "EtS-SHA256", "/dev/zero", input=b"",
                         env={"OPENSSL_CONF": config}, check=False)

    calls = re.findall(r"^(\w+)\(", make("whole")[1].errors, re.M)
    assert calls.count("unlink") >= 4 and len(calls) > 100
    for place, call in enumerate(calls):
        nth = calls[:place + 1].count(call)
        path, killed = make(str(place), f"-einject={call}:signal=KILL:when={nth}")
        assert killed.returncode == -9, (call, nth)
        app = App(path)
        assert not app.accepts(1) if place % 2 else app.keep(2), (call, nth)
        assert app.keep(1).accepts(1)
        assert stores.FileStore(path).query("PRAGMA integrity_check") == [("ok",)]


def test_after_a_failed_sync_no_tag_is_kept_behind_the_hole(file):
    need("strace")
    app = App(file.location).keep(1)
    said = attempt(file.path, 2, 1, "strace", "-qq", "-o/dev/null",
                   "-einject=fdatasync:error=EIO:when=1")
    assert "Input/output error" in said[0] and said[1] == "ok"
    app.keep(3)
    assert os.path.getsize(f"{file.path}-wal") == 0 and app.accepts(1) and app.accepts(3)


@pytest.mark.parametrize("sync, cuts", [
    (True, 6), (False, 30), pytest.param(True, 100, marks=pytest.mark.long)])
def test_a_power_cut_loses_nothing_that_was_acknowledged(tmp_path, sync, cuts):
    """ext4 drops all that it has not written. That must cost writers who do not sync some tags,
    though not at every cut: one that falls in a checkpoint can find their tags on the disk."""
    shut_down = ("import fcntl, os, struct, sys; "
                 "fcntl.ioctl(os.open(sys.argv[1], 0), 0x8004587d, struct.pack('I', 2))")
    mkfs = shutil.which("mkfs.ext4", path="/usr/sbin:/sbin") or "mkfs.ext4"
    mounts.need_loop_devices(mkfs)
    image, disk, kept, lost = tmp_path / "image", tmp_path / "disk", set(), 0
    file = stores.FileStore(disk / "tags.db")
    disk.mkdir()
    run(mkfs, "-q", "-b4096", f"-Eroot_owner={os.getuid()}:{os.getgid()}", image, "200M")
    for cut in range(cuts + 1):
        run(*mounts.AS_ROOT, "mount", "-o", "loop", image, disk)
        try:
            assert not cut or file.query("PRAGMA integrity_check") == [("ok",)]
            lost += len(kept - {*file.tags()})
            if lost or cut == cuts:
                break
            with Load(file.location, 4, pause=0, first=cut << 32, sync=sync) as load:
                load.wait_for(1)
                time.sleep(0.05 + cut % 6 * 0.12)
                run(*mounts.AS_ROOT, sys.executable, "-c", shut_down, disk)
            kept = kept if sync else set()
            kept |= {*map(long_tag, load.acknowledged)}
        finally:
            run(*mounts.AS_ROOT, "umount", disk)
    print(cut, "cuts;", len(kept), "acknowledged;", lost, "lost")
    assert (lost == 0) == sync


@pytest.mark.parametrize("how", ["deleted", "moved", "replaced", "emptied", "link", "folder"])
def test_a_running_reader_notices_within_a_second(tmp_path, how):
    for folder, number in ("a", 1), ("b", 2):
        (tmp_path / folder).mkdir()
        attempt(tmp_path / folder / "t", number, number)
    (tmp_path / "link").symlink_to("a/t")
    app = App(tmp_path / "link" if how == "link" else tmp_path / "a/t").keep(3)
    assert app.accepts(1) and app.accepts(3)
    run("sh", "-c", {"deleted": "rm a/t", "moved": "mv a/t old", "replaced": "mv b/t a/t",
                     "emptied": ": > a/t", "link": "ln -sf b/t link",
                     "folder": "mv a old && mv b a"}[how], cwd=tmp_path)
    time.sleep(1)
    assert not app.accepts(1) and not app.accepts(3)
    assert app.accepts(2) == (how in ("replaced", "link", "folder"))
    if how == "moved":
        assert {*stores.FileStore(tmp_path / "old").tags()} == {long_tag(1), long_tag(3)}


def test_a_reader_notices_a_file_that_is_overwritten(file, tmp_path):
    attempt(file.path, 1, 1), attempt(tmp_path / "other", 2, 2)
    app = App(file.location)
    assert app.accepts(1)
    file.path.write_bytes((tmp_path / "other").read_bytes())
    time.sleep(1)
    assert not app.accepts(1) and app.accepts(2)


def test_a_newcomer_does_not_apply_a_replaced_files_wal(file, tmp_path):
    app = App(file.location).keep(*range(500))
    attempt(tmp_path / "other", 1000, 1000)
    os.rename(tmp_path / "other", file.path)
    assert attempt(file.path, 1001, 1000) == ["ok", "ok"]
    app.keep(1002)
    assert {*file.tags()} == {*map(long_tag, (1000, 1001, 1002))}


def test_a_stopped_writer_fails_the_others_in_time_and_a_killed_one_frees_them(file):
    app = App(file.location, timeout="2s").keep(1)
    assert app.accepts(1)
    with ThreadPoolExecutor() as pool, open(f"{file.path}-shm", "r+b", buffering=0) as index:
        with index_lock(file, 0):
            os.pwrite(index.fileno(), struct.pack("I", 1), 120)  # as ets 0.4.0 leaves it
            with fails("locked for too long"):
                app.keep(2)
            waiting = pool.submit(App(file.location).keep, 3)
            time.sleep(0.3)
            assert not waiting.done()
        assert waiting.result().accepts(3)


def test_lookups_beside_writers_and_checkpoints_are_right(file):
    app = App(file.location, sync=False).keep(*range(0, 40000, 2))
    with Load(file.location, 2, pause=0, sync=False) as load:
        load.wait_for(1)
        assert all(app.accepts(number % 20000 * 2) for number in range(60000))
        assert not any(map(app.accepts, range(1, 400, 2)))
    assert load.errors == []
