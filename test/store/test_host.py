"""The store does no harm to the program that it is in, nor to other users of its file."""
import os
import shutil
import stat

import pytest

from support import docs, stores
from support.messages import long_tag
from support.tools import BUILD, need, run

START = """
    import glob, sqlite3, subprocess
    from builtins import open
    cipher = EtSSHA256(KEY, tag_store=sys.argv[1], tag_store_sync=False)
    def use(i):
        cipher.decrypt(nonce(i), cipher.encrypt(nonce(i), b"", None), None)
    def elsewhere(sql):
        return subprocess.run(["sqlite3", sys.argv[1], sql], capture_output=True, text=True)
"""
# What SQLite does first with a WAL index, if it finds no lock on it.
AS_THE_FIRST = """if 1:
    import contextlib, fcntl, sys
    with open(sys.argv[1], "r+b") as index, contextlib.suppress(BlockingIOError):
        fcntl.lockf(index, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, 128)
        index.truncate(3)
"""


@pytest.mark.parametrize("read", [
    "[open(path, 'rb').read() for path in glob.glob(sys.argv[1] + '*')]",
    "db = sqlite3.connect(sys.argv[1]); db.execute('SELECT * FROM refused').fetchall(); db.close()"
], ids=["a backup", "its own SQLite"])
def test_an_app_that_reads_the_store_goes_on(file, read):
    """Another program would take itself for the first, and empty the index under the app."""
    need("sqlite3")
    run(*stores.python(START + f"""
    use(0)
    {read}
    other = subprocess.run([sys.executable, "-c", {AS_THE_FIRST!r}, sys.argv[1] + "-shm"])
    use(1)
    assert other.returncode == 0 and elsewhere("SELECT count(*) FROM tags").stdout == "2\\n"
    use(2)
    """, file.path))
    assert len(file.tags()) == 3


@pytest.mark.parametrize("event", [
    "os.fork() or os._exit(0); os.wait()",
    "del cipher; import encrypt_to_self._store as s; s._open.cache_clear()",
    "pytest.raises(TagStoreError, EtSSHA256(KEY, tag_store=sys.argv[1], tag_store_timeout='50ms')"
    ".encrypt, nonce(1), b'', None)"], ids=["a fork", "our last release", "our failure"])
def test_the_apps_own_connection_keeps_its_locks(file, event):
    need("sqlite3")
    run(*stores.python(START + f"""
    import pytest
    def locks():
        rows = [line.split()[1:] for line in open("/proc/locks")]
        return {{(*row,) for row in rows if row[0] == "POSIX" and row[3] == str(os.getpid())}}
    use(0)
    db = sqlite3.connect(sys.argv[1], isolation_level=None)
    db.execute("BEGIN IMMEDIATE")
    held = locks()
    {event}
    assert held and locks() == held
    assert "locked" in elsewhere("BEGIN IMMEDIATE").stderr
    assert os.path.exists(sys.argv[1] + "-wal")
    """, file.path))


def test_deferred_closes_do_not_pile_up(file):
    said = run(*stores.python("""
        import sqlite3, encrypt_to_self._store as s
        def use(path):
            EtSSHA256(KEY, tag_store=path, tag_store_sync=False).encrypt(nonce(0), b"", None)
            s._open.cache_clear()
            return len(os.listdir("/proc/self/fd"))
        first = use(sys.argv[1])
        db = sqlite3.connect(sys.argv[1])
        db.execute("SELECT * FROM refused").fetchall()
        print(len({use(sys.argv[1]) for _ in range(20)}))
        db.close()
        print(max(use(sys.argv[1] + str(i)) for i in range(20)) - first)
        """, file.path)).text
    assert said.split() == ["1", "0"]


@pytest.mark.parametrize("first", ["", "os.fork() and os._exit(0)"], ids=["", "after a fork"])
@pytest.mark.parametrize("then", ["use(1), use(2)", ""], ids=["goes on", "exits"])
def test_a_daemon_that_closes_every_descriptor_keeps_its_logs(store, tmp_path, first, then):
    said = run(*stores.python(START + f"""
    import encrypt_to_self._store as s
    use(0)
    {first}
    os.closerange(3, 1024)
    logs = [os.open(f"{{sys.argv[2]}}/log{{i}}", os.O_RDWR | os.O_CREAT) for i in range(20)]
    {then}
    os.fork() or os._exit(0)
    os.wait()
    del cipher
    s._open.cache_clear()
    for log in logs:
        os.write(log, b"mine")
    print("done")
    """, store.location, tmp_path))
    assert (said.text, said.errors) == ("done\n", "")
    assert [path.read_bytes() for path in tmp_path.glob("log?*")] == [b"mine"] * 20
    assert {*store.tags()} == {*map(long_tag, range(3 if then else 1))}


def test_the_same_file_under_our_number_is_not_ours(file):
    run(*stores.python(START + """
    use(0)
    ours = [int(fd) for fd in os.listdir("/proc/self/fd")
            if os.path.realpath(f"/proc/self/fd/{fd}").startswith(sys.argv[1])]
    for fd in ours:
        os.dup2(os.open(os.path.realpath(f"/proc/self/fd/{fd}"), os.O_RDONLY), fd)
    use(1)
    assert len(ours) == 6 and all(os.lseek(fd, 0, os.SEEK_CUR) == 0 for fd in ours)
    """, file.path))
    assert len(file.tags()) == 2


def test_the_standard_descriptors_are_left_free(store):
    run(*stores.python(START + """
    os.closerange(0, 3)
    use(0)
    os._exit([os.open("/dev/null", os.O_RDONLY) for _ in range(3)] != [0, 1, 2])
    """, store.location))
    assert len(store.tags()) == 1


OWNER, OTHER, GROUP = 61001, 61002, 61000


def become(user):
    return ["setpriv", f"--reuid={user}", f"--regid={user}", f"--groups={GROUP}", "env",
            "-u", "LD_PRELOAD"]


@pytest.fixture
def shared(open_folder):
    """Runs a script as a user of the group, on a store in a folder that they can all write to."""
    need("setpriv")
    package = shutil.copytree(BUILD / "python", open_folder / "python")
    (folder := open_folder / "shop").mkdir()
    os.chown(folder, OWNER, GROUP), folder.chmod(0o770)

    def as_user(user, script, **options):
        return run(*become(user), *stores.python(START + f"    {script}", as_user.path,
                                                 package=package), umask=0o077, **options)

    as_user.path = folder / "tags.db"
    as_user(OWNER, "use(0)")
    os.chown(as_user.path, OWNER, GROUP)
    return as_user


READ = 'cipher.decrypt(nonce(0), EtSSHA256(KEY).encrypt(nonce(0), b"", None), None)'


@pytest.mark.root
@pytest.mark.parametrize("mode", [0o640, 0o660], ids=oct)
@pytest.mark.parametrize("job", [READ + "; os._exit(0)", "sqlite3.connect(f'file:{sys.argv[1]}?"
                                 "mode=ro', uri=True).execute('SELECT * FROM tags'); os._exit(0)"],
                         ids=["ets", "SQLite"])
def test_another_users_reading_does_not_lock_the_owner_out(shared, mode, job):
    shared.path.chmod(mode)
    shared(OTHER, job)
    shared(OWNER, "use(1)")
    assert len(stores.FileStore(shared.path).tags()) == 2


@pytest.mark.root
def test_a_user_who_may_only_read_makes_nothing_and_sees_each_new_tag(shared):
    shared.path.chmod(0o640)
    said = shared(0, f"""
    def ask(i):
        try:
            return cipher.decrypt(nonce(i), EtSSHA256(KEY).encrypt(nonce(i), b"", None), None)
        except TagNotKept:
            return None
    def keep(i, leave):
        if not os.fork():
            os.seteuid(0), use(i), leave(0)
        os.wait()
    os.seteuid({OTHER})
    print(ask(0), ask(1), os.listdir(os.path.dirname(sys.argv[1])), flush=True)
    for i, leave in (1, sys.exit), (2, os._exit), (3, sys.exit):
        keep(i, leave)
        print(ask(i), ask(9), flush=True)
    """).text.splitlines()
    assert said == ["b'' None ['tags.db']", *["b'' None"] * 3]
    assert "must be able to write" in shared(OTHER, "use(5)", check=False).errors


@pytest.mark.root
def test_sharing_by_a_group_as_the_manual_says(shared):
    [commands] = docs.blocks("docs/guides/tag-store.md", "Sharing a file between users")
    os.chown(shared.path, OWNER, OWNER), os.chown(shared.path.parent, OWNER, OWNER)
    run("bash", "-ec", 'sudo() { "$@"; }\n' + commands.replace(
        "/var/lib/shop", str(shared.path.parent)).replace("shop-tags", str(GROUP)))
    for number, user in enumerate([OTHER, OWNER, OTHER], 1):
        shared(user, f"use({number}); os._exit(0)")
    assert {(path.stat().st_gid, stat.S_IMODE(path.stat().st_mode))
            for path in shared.path.parent.iterdir()} == {(GROUP, 0o660)}
    assert len(stores.FileStore(shared.path).tags()) == 4
