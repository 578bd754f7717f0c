"""A file loses no tag to a sync that fails, and recovers from a disk that its WAL has filled."""
import contextlib
import shutil
import sqlite3
import subprocess

import pytest

from support import stores
from support.messages import App, lacks
from support.tools import BUILD, ROOT, environment, in_own_mounts, run

# Each line has the bounds of a batch to keep, or is empty for a forgery. It answers each.
WRITER = """
    cipher = EtSSHA256(KEY, tag_store=sys.argv[1])
    for line in map(str.split, sys.stdin):
        try:
            if line:
                cipher.encrypt_batch((nonce(i), b"", None) for i in range(*map(int, line)))
            else:
                cipher.decrypt(bytes(8), EtSSHA256(KEY).encrypt(bytes(8), b"", None), None)
            print("ok", flush=True)
        except TagNotKept:
            print("refused", flush=True)
        except TagStoreError as error:
            print(error, flush=True)
"""


class Disk:
    """The simulated one of test/drivers/store_disk.c, with a store and its writers."""

    def __init__(self, folder):
        self.folder, self.file = folder / "disk", stores.FileStore(folder / "tags.db")
        self.writers, self.acknowledged, self.count = [], [], 0
        self.folder.mkdir()

    def start_writer(self):
        self.writers.append(subprocess.Popen(
            stores.python(WRITER, self.file.path), stdin=subprocess.PIPE, stdout=subprocess.PIPE,
            text=True, bufsize=1,
            env=environment({"LD_PRELOAD": BUILD / "libstore_disk.so", "ETS_DISK": self.folder})))
        return self.writers[-1]

    def keep(self, writer, count=1):
        """What the writer says, which is nothing if it was killed."""
        first, self.count = self.count, self.count + count
        writer.stdin.write(f"{first} {self.count}\n")
        said = writer.stdout.readline().strip()
        self.acknowledged += range(first, self.count) if said == "ok" else []
        return said

    def keep_each(self, writer, times, count=1):
        assert [self.keep(writer, count) for _ in range(times)] == ["ok"] * times

    def fail_next_sync(self, suffix, how="fail"):
        """The path is gone once it has."""
        (order := self.folder / f"tags.db{suffix}.{how}").touch()
        return order

    def kill_writers(self):
        for writer in self.writers:
            writer.kill()
            writer.communicate()
        self.writers = []

    def check_after_power_cut(self):
        self.kill_writers()
        after = stores.FileStore(self.folder / "after")
        for name, suffix in ("tags.db", ""), ("tags.db-wal", "-wal"), (
                "tags.db-wal.deleted", "-wal"):
            with contextlib.suppress(FileNotFoundError):
                shutil.copy(self.folder / name, after.location + suffix)
        assert self.acknowledged and lacks(after, self.acknowledged) == 0
        assert after.query("PRAGMA integrity_check") == [("ok",)]


@pytest.fixture
def disk(tmp_path):
    disk = Disk(tmp_path)
    yield disk
    disk.kill_writers()


@contextlib.contextmanager
def other_program(file):
    """It never checkpoints, not even as the last to close."""
    with contextlib.closing(sqlite3.connect(f"file:{file.path}?mode=ro", uri=True)) as db:
        db.execute("SELECT * FROM refused").fetchall()
        yield db


def pause_in_a_read(db):
    db.execute("BEGIN")
    db.execute("SELECT * FROM refused").fetchall()


def test_the_simulated_disk_loses_what_a_failed_sync_held(disk):
    run(*stores.python("""
        fd = os.open(sys.argv[1], os.O_RDWR | os.O_CREAT)
        for page, byte in enumerate([b"a", b"b", b"c"]):
            os.pwrite(fd, byte * 4096, page * 4096)
            if byte == b"b":
                os.close(os.open(sys.argv[2], os.O_CREAT))
            try:
                os.fdatasync(fd)
            except OSError:
                assert byte == b"b"
        """, disk.file.path, disk.folder / "tags.db.fail"),
        env={"LD_PRELOAD": BUILD / "libstore_disk.so", "ETS_DISK": disk.folder})
    assert disk.file.path.read_bytes()[::4096] == b"abc"
    assert (disk.folder / "tags.db").read_bytes()[::4096] == b"a\0c"


@pytest.mark.parametrize("how", ["fail", "kill"])
def test_a_failed_sync_of_the_database_after_a_reader_cut_a_checkpoint_short(disk, how):
    """SQLite does not sync that checkpoint, and copies its pages again only if they change.
    Counting refusals makes the WAL grow, and changes no page that has tags."""
    writer = disk.start_writer()
    disk.keep_each(writer, 1, 1000)
    with other_program(disk.file) as db:
        pause_in_a_read(db)
        size = disk.file.path.stat().st_size
        for _ in range(1000):
            writer.stdin.write("\n")
            assert writer.stdout.readline() == "refused\n"
        assert disk.file.path.stat().st_size > size
        db.rollback()
        order = disk.fail_next_sync("", how)
        disk.keep(writer)
        assert not order.exists()
        disk.keep_each(disk.start_writer(), 5)
        disk.check_after_power_cut()


@pytest.mark.parametrize("first", ["ets", "SQLite"])
def test_a_failed_sync_of_the_wal_and_then_a_restart(disk, first):
    """The first program to come back makes the WAL index anew, from the page cache."""
    writer = disk.start_writer()
    disk.keep_each(writer, 1)
    with other_program(disk.file):
        disk.fail_next_sync("-wal")
        assert "Input/output error" in disk.keep(writer, 200)
        disk.kill_writers()
    with other_program(disk.file) if first == "SQLite" else contextlib.nullcontext():
        disk.keep_each(disk.start_writer(), 50)
        disk.check_after_power_cut()


@pytest.mark.parametrize("restart", [False, True], ids=["", "and a restart"])
def test_a_writer_is_killed_as_its_sync_of_the_wal_fails(disk, restart):
    writer = disk.start_writer()
    disk.keep_each(writer, 1)
    with contextlib.nullcontext() if restart else other_program(disk.file):
        disk.fail_next_sync("-wal", "kill")
        assert disk.keep(writer, 200) == ""
        disk.keep_each(disk.start_writer(), 50)
        disk.check_after_power_cut()


def test_the_last_to_close_leaves_no_wal_with_a_hole_to_come_back(disk):
    """Its deletion is not synced. The frames before the hole would undo a part of the rest."""
    disk.keep_each(disk.start_writer(), 1, 140)
    disk.writers.pop().communicate()
    writer = disk.start_writer()
    disk.keep_each(writer, 1)
    disk.fail_next_sync("-wal")
    assert "Input/output error" in disk.keep(writer, 64)
    assert (disk.folder / "tags.db-wal.deleted").exists()
    disk.check_after_power_cut()


def test_a_paused_reader_does_not_hold_up_the_repair(disk):
    writer = disk.start_writer()
    disk.keep_each(writer, 1)
    with other_program(disk.file) as db:
        pause_in_a_read(db)
        disk.fail_next_sync("-wal")
        assert "Input/output error" in disk.keep(writer, 200)
        disk.keep_each(writer, 5)
        disk.check_after_power_cut()


def test_a_backup_whose_tags_reach_only_its_wal_is_not_complete(disk, tmp_path):
    """The file alone is what gets stored away."""
    App(tmp_path / "source").keep(1)
    stores.init(disk.file)
    disk.fail_next_sync("")
    first, second = (stores.ets_store(
        "copy", tmp_path / "source", disk.file.path, check=False,
        env={"LD_PRELOAD": BUILD / "libstore_disk.so", "ETS_DISK": disk.folder}) for _ in range(2))
    assert first.returncode == 2 and "Input/output error" in first.errors
    assert second.returncode == 0
    assert lacks(stores.FileStore(shutil.copy(disk.file.path, tmp_path / "away")), [1]) == 0


# A reader pauses until encryption fails, and then goes. argv[2] is what happens next.
FILL_THE_WAL = """
    import sqlite3
    cipher, kept = EtSSHA256(KEY, tag_store=sys.argv[1], tag_store_timeout="60s"), []
    def keep():
        kept.extend(cipher.encrypt_batch([(nonce(len(kept) + i), b"", None) for i in range(20)]))
    keep()
    cipher.decrypt(nonce(0), EtSSHA256(KEY).encrypt(nonce(0), b"", None), None)
    reader = sqlite3.connect(sys.argv[1])
    reader.execute("BEGIN"), reader.execute("SELECT * FROM refused").fetchall()
    try:
        while len(kept) < 1_000_000:
            keep()
    except TagStoreError as error:
        print(error)
    exec(sys.argv[2])
    reader.rollback()
    before = len(kept)
    while len(kept) < 3 * before:
        keep()
    for i in range(len(kept)):
        cipher.decrypt(nonce(i), EtSSHA256(KEY).encrypt(nonce(i), b"", None), None)
    print(before)
"""
TAKE_THE_REST = "os.system(f'cat /dev/zero > {sys.argv[1]}.filler')"


@pytest.mark.parametrize("then", ["", TAKE_THE_REST], ids=["", "to the last byte"])
@pytest.mark.parametrize("mib", [2, 20])
def test_encryption_goes_on_once_the_reader_that_filled_the_disk_has_gone(file, tmp_path, mib,
                                                                          then):
    """Nobody frees any room, and the database must grow to take what the WAL holds."""
    said, kept = in_own_mounts(f"mount -t tmpfs -o size={mib}m,mode=777 tmpfs {tmp_path}",
                               *stores.python(FILL_THE_WAL, file.path, then)).text.splitlines()
    assert "No space left" in said and int(kept) > 500


def test_and_once_the_wal_had_met_the_limit_on_file_size(file):
    said, _ = run(*stores.python("""
    import resource
    resource.setrlimit(resource.RLIMIT_FSIZE, (2 << 20, -1))""" + FILL_THE_WAL, file.path, ""),
                  env={"PYTHONDONTWRITEBYTECODE": 1}).text.splitlines()
    assert "File too large" in said


@pytest.mark.parametrize("lifetime, kb", [(None, 5), ("1d", 10)])
def test_the_wal_grows_behind_a_paused_reader_as_the_manual_says(file, lifetime, kb):
    wal = file.path.with_name("tags.db-wal")
    run(*stores.python("""
        cipher = EtSSHA256(KEY, tag_store=sys.argv[1], tag_store_lifetime=eval(sys.argv[2]),
                           tag_store_sync=False)
        cipher.encrypt_batch((nonce(i), b"", None) for i in range(1000, 11_000))
        """, file.path, repr(lifetime)))
    app = App(file.location, lifetime=lifetime, sync=False).keep(0)
    with other_program(file) as db:
        pause_in_a_read(db)
        for number in range(1000):
            app.keep(number)
    print(wal.stat().st_size)
    assert 0.8 * kb < wal.stat().st_size / 1e6 < 1.2 * kb
    assert f" {kb} kB" in (ROOT / "docs/reference/tag-store.md").read_text()
