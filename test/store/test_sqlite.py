"""The store in a file, and what goes wrong with files."""
import contextlib
import os
import sqlite3
import stat
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import stores
from support.messages import App, fails, lacks, long_tag
from support.tools import BUILD, in_own_mounts, need, run

KEEP = """
    cipher = EtSSHA256(KEY, tag_store=sys.argv[1])
    cipher.encrypt_batch((nonce(i), b"", None) for i in range(*map(int, sys.argv[2:])))
"""


@pytest.mark.parametrize("umask", [0, 0o277])
def test_a_new_file_is_private(file, umask):
    run(*stores.python(KEEP, file.path, 1), umask=umask)
    assert stat.S_IMODE(file.path.stat().st_mode) == 0o600
    assert os.listdir(file.path.parent) == [file.path.name]


def test_an_empty_file_is_taken_as_it_is_also_through_a_link(file, tmp_path):
    file.path.touch()
    file.path.chmod(0o660)
    (tmp_path / "link").symlink_to(file.path)
    assert App(tmp_path / "link").keep(1).accepts(1)
    assert stat.S_IMODE(file.path.stat().st_mode) == 0o660 and [*file.tags()] == [long_tag(1)]


def other_database(path, *statements):
    """Left as a crash leaves it, so that merely opening it would write."""
    run(*stores.python("""
        import sqlite3
        db = sqlite3.connect(sys.argv[1], isolation_level=None)
        for sql in sys.argv[2:]:
            db.execute(sql)
        os._exit(0)
        """, path, *statements))


@pytest.mark.parametrize("make, saying", [
    (lambda path: path.write_text("x"), "not a tag store"),
    (lambda path: path.write_bytes(bytes(8192)), "not a tag store"),
    (lambda path: other_database(path, "CREATE TABLE tags (tag, expires)"), "not a tag store"),
    (lambda path: other_database(path, "PRAGMA journal_mode=WAL", "CREATE TABLE t (x)"),
     "not a tag store"),
    (lambda path: other_database(path, "PRAGMA application_id=1165251444", "PRAGMA user_version=2"),
     "a later version"),
    (os.mkdir, "nor a regular file"), (os.mkfifo, "nor a regular file"),
    (lambda path: path.symlink_to("/dev/null"), "nor a regular file"),
    (lambda path: path.symlink_to("nowhere"), "No such file")])
def test_something_else_is_never_written_to(file, make, saying):
    def state():
        return {path: path.is_file() and (path.read_bytes(), path.stat().st_mtime_ns)
                for path in file.path.parent.iterdir()}

    make(file.path)
    before, app = state(), App(file.location)
    for call in (app.keep, app.accepts):
        with fails(saying):
            call(1)
    assert state() == before


@pytest.mark.parametrize("damage", [
    lambda data: data[:100] + b"\xff" * (len(data) - 100), lambda data: data[:5000],
    lambda data: data[:4096] + bytes(len(data) - 4096),
    lambda data: data.replace(b"tags", b"togs")], ids=["overwritten", "cut", "zeroed", "renamed"])
def test_damage_fails_closed_until_it_is_mended(file, damage):
    run(*stores.python(KEEP, file.path, 1000))
    whole, app = file.path.read_bytes(), App(file.location)
    file.path.write_bytes(damage(whole))
    for call in (app.keep, app.accepts):
        with fails("damaged"):
            call(1)
    file.path.write_bytes(whole)
    assert app.accepts(1) and not app.accepts(1000)


def test_a_held_lock_fails_every_waiting_thread_in_time_and_stops_no_lookup(file):
    app = App(file.location).keep(1)

    def keep(number):
        with fails("locked for too long", waiting=True):
            app.keep(number)

    with contextlib.closing(sqlite3.connect(file.path)) as db, ThreadPoolExecutor(8) as pool:
        db.execute("BEGIN IMMEDIATE")
        waiting = [pool.submit(keep, number) for number in range(2, 10)]
        time.sleep(0.2)
        assert app.accepts(1) and not any(call.done() for call in waiting)
        assert [call.result() for call in waiting] == [None] * 8
        brief = pool.submit(app.keep, 10)
        time.sleep(0.2)
        db.rollback()
        brief.result()
    assert {*file.tags()} == {long_tag(1), long_tag(10)}


# Keeps until that fails; then argv[2] makes room.
FILL = """
    cipher, kept = EtSSHA256(KEY, tag_store=sys.argv[1]), []
    try:
        for i in range(100_000):
            kept.append(cipher.encrypt(nonce(i), b"", None))
    except TagStoreError as error:
        print(error)
    exec(sys.argv[2])
    kept.append(cipher.encrypt(nonce(len(kept)), b"", None))
    for i, message in enumerate(kept):
        cipher.decrypt(nonce(i), message, None)
    print(len(kept))
"""


@pytest.mark.parametrize("room", [0, 8, 300])
def test_a_full_disk(file, tmp_path, room):
    said, kept = in_own_mounts(f"""
        mount -t tmpfs -o size={1000 + room}k,mode=777 tmpfs {tmp_path}
        head -c 1000k /dev/zero > {tmp_path}/filler""", *stores.python(
            FILL, file.path, f"os.remove('{tmp_path}/filler')")).text.splitlines()
    assert "disk is full" in said or "No space left" in said
    assert (int(kept) > 10) == (room == 300)


@pytest.mark.parametrize("limit", [0, 20_000, pytest.param(200_000, marks=pytest.mark.slow)])
def test_a_limit_on_file_size_sends_no_signal(file, limit):
    said, _ = run(*stores.python(f"""
    import resource, signal
    signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
    resource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, -1))""" + FILL, file.path,
                                 "resource.setrlimit(resource.RLIMIT_FSIZE, (-1, -1))"),
                  env={"PYTHONDONTWRITEBYTECODE": 1}).text.splitlines()
    assert "File too large" in said


@pytest.mark.parametrize("sync", [None, "yes", "no"])
def test_final_waits_for_the_disk_unless_told_not_to(file, sync):
    need("strace")
    trace = run("strace", "-e", "trace=fsync,fdatasync,umask", *stores.python(f"""
        cipher = EtSSHA256(KEY, tag_store=sys.argv[1], tag_store_sync={sync!r})
        for i in range(4):
            cipher.encrypt(nonce(i), b"", None), os.umask(0)
        cipher.encrypt_batch((nonce(i), b"", None) for i in range(4, 36)), os.umask(0)
        """, file.path)).errors
    assert [calls.count("sync(") for calls in trace.split("umask")[1:-1]] == [sync != "no"] * 4


@pytest.mark.parametrize("suffixes", [[""], ["", "-wal", "-shm"]], ids=["the file", "all"])
def test_tags_never_go_to_a_deleted_file(file, suffixes):
    app = App(file.location).keep(1)
    assert app.accepts(1)
    for suffix in suffixes:
        os.remove(file.location + suffix)
    run(*stores.python(KEEP, file.path, 2, 3))
    assert app.accepts(2)
    for suffix in suffixes:
        os.remove(file.location + suffix)
    app.keep(3)
    assert [*file.tags()] == [long_tag(3)]


def test_a_host_that_reads_the_file_does_not_cost_the_wal(file):
    """Its close() drops SQLite's locks, so another program could take itself for the last."""
    need("sqlite3")
    app = App(file.location).keep(1)
    wal = os.stat(f"{file.path}-wal").st_ino
    file.path.read_bytes()
    assert run("sqlite3", file.path, "SELECT count(*) FROM tags").text == "1\n"
    assert os.stat(f"{file.path}-wal").st_ino == wal
    app.keep(2)
    assert run("sqlite3", file.path, "SELECT count(*) FROM tags").text == "2\n"


def test_a_host_that_shuts_its_sqlite_down(file):
    run(*stores.python("""
        import ctypes
        cipher = EtSSHA256(KEY, tag_store=sys.argv[1])
        for i in range(3):
            cipher.decrypt(nonce(i), cipher.encrypt(nonce(i), b"", None), None)
            ctypes.CDLL("libsqlite3.so.0").sqlite3_shutdown()
        """, file.path))
    assert len(file.tags()) == 3


def test_a_lifetime_holds_the_size_steady(file):
    app, pages = App(file.location, lifetime="1h", sync=False), []
    for first in range(0, 50_000, 10_000):
        app.keep(*range(first, first + 10_000))
        pages += file.query("PRAGMA page_count")[0]
        assert len(file.tags()) == 10_000
        file.query("UPDATE tags SET expires = expires - 3600000")  # an hour passes
    assert max(pages) < 1.2 * pages[0]


def add_backlog(file, count):
    App(file.location, lifetime="1h").keep(0)
    file.query("""WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ?)
                  INSERT INTO tags SELECT randomblob(32), ? - i FROM n""",
               count, stores.now() - 60_000)


def test_a_backlog_shrinks_but_no_keep_pays_for_much_of_it(file):
    """In a large file each deleted tag is a page to write, as each new one is."""
    add_backlog(file, 30_000)
    app, left, start = App(file.location, lifetime="1h", sync=False), 30_000, time.monotonic()
    with contextlib.closing(sqlite3.connect(file.path)) as db:
        for number in range(320):
            app.keep(number)
            before, [[left]] = left, db.execute("SELECT count(*) FROM tags WHERE expires < ?",
                                                [stores.now()]).fetchall()
            assert before - left <= 100
    assert 320 < 30_000 - left < 1.2 * 320 + 32 * (time.monotonic() - start + 2)


@pytest.mark.parametrize("damage", [
    "CREATE TRIGGER t BEFORE DELETE ON tags BEGIN SELECT RAISE(FAIL, 'no'); END",
    "CREATE TRIGGER t BEFORE DELETE ON tags BEGIN SELECT RAISE(ROLLBACK, 'no'); END",
    "ALTER TABLE clock RENAME claim TO other"], ids=["a statement", "the transaction", "the clock"])
def test_a_failure_to_delete_expired_tags_fails_no_keep(file, damage):
    add_backlog(file, 10)
    file.query(damage)
    run(*stores.python("""
        cipher = EtSSHA256(KEY, tag_store=sys.argv[1], tag_store_lifetime="1h")
        for i in range(100):
            cipher.encrypt(nonce(i), b"", None)
        os._exit(0)
        """, file.path))
    assert len(file.tags()) == 110 and lacks(file, range(100)) == 0


@pytest.mark.parametrize("leave", ["", "os._exit(0)"], ids=["closed", "with a WAL"])
def test_a_copy_reads_a_read_only_disk(file, tmp_path, leave):
    (folder := tmp_path / "backups").mkdir()
    run(*stores.python(f"{KEEP}    {leave}", folder / "t", 100))
    in_own_mounts(f"mount --bind {folder} {folder}; mount -o remount,bind,ro {folder}",
                  BUILD / "ets-store", "copy", folder / "t", file.path)
    assert {*file.tags()} == {*map(long_tag, range(100))}


def test_a_copy_refuses_a_file_that_is_mounted_without_the_wal_that_is_in_use(file, tmp_path):
    """It would hold nothing. A file that nobody uses, such as a backup, may be mounted so."""
    def copy(source):
        return in_own_mounts(f"touch {tmp_path}/alone; mount --bind {source} {tmp_path}/alone",
                             BUILD / "ets-store", "copy", tmp_path / "alone", tmp_path / "copy",
                             check=False)

    app = App(file.location).keep(1)
    refused = copy(file.path)
    assert refused.returncode == 2 and "mount the whole folder" in refused.errors
    stores.ets_store("copy", file.path, tmp_path / "backup")
    assert copy(tmp_path / "backup").returncode == 0
    assert [*stores.FileStore(tmp_path / "copy").tags()] == [long_tag(1)] and app.accepts(1)
