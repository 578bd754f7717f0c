"""Many processes and threads, forks and kills, on each kind of store."""
import os
import random
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import stores
from support.forks import fork_beside_stalled_stores
from support.messages import App, long_tag
from support.tools import BUILD, run
from support.writers import writers


@pytest.mark.parametrize("attempt", range(4))
def test_processes_race_to_create_the_file(file, attempt):
    if attempt % 2:
        file.path.touch()
    assert [process.wait() for process in writers(file, "yes", [(i, 24, 12) for i in range(12)])
            ] == [0] * 12
    assert {*file.tags()} == {*map(long_tag, range(24))} and file.refused() == (0, None)


@pytest.mark.parametrize("sync", ["yes", "no"])
def test_kill_9_loses_no_message_whose_final_succeeded(store, sync):
    done, delays = [], random.Random(0)
    for first in range(0, 5 << 20, 1 << 20):
        started = writers(store, sync, [(first + i, first + 9000, 3) for i in range(3)])
        done += [started[0].stdout.readline()] if first else []  # the first may die creating it
        for process in started:
            time.sleep(delays.random() * (0.03 if first else 0.003))
            process.kill()
        for process in started:
            done += process.stdout.read().split()
            assert process.wait() in (0, -9)
    app = App(store.location)
    assert len(done) > 4 and all(app.accepts(int(number)) for number in done)
    assert not app.accepts(1 << 40)
    assert store.kind != "sqlite" or store.query("PRAGMA integrity_check") == [("ok",)]


def test_threads_each_get_their_own_answers(store):
    app = App(store.location)

    def work(number):
        return (app.keep(number) if number % 3 else app).accepts(number)

    with ThreadPoolExecutor(16) as pool:
        assert [*pool.map(work, range(600))] == [number % 3 != 0 for number in range(600)]
    assert len(store.tags()) == 400 and store.refused()[0] == 200


def test_fork_beside_busy_threads_and_signals(store, tmp_path):
    config = stores.write_config(tmp_path / "c", store.location)
    kept = int(run(BUILD / "store_forks", 40, env={"OPENSSL_CONF": config}).text)
    assert len(store.tags()) == store.refused()[0] == kept > 40


@pytest.mark.parametrize("store", ["sqlite", "redis", "postgres"], indirect=True)
def test_a_fork_that_waits_for_a_stalled_store_does_not_hold_a_healthy_one(store, tmp_path):
    assert fork_beside_stalled_stores(BUILD, tmp_path, store.location, ["20s"], recover=True) == [
        "served while the fork waits", "forked"]


@pytest.mark.slow
def test_stores_that_stay_stalled_and_busy_do_not_starve_a_fork(file, tmp_path):
    """They have no tag-store-timeout, so each call tries anew. Each holds the fork once."""
    assert fork_beside_stalled_stores(BUILD, tmp_path, file.location, [None, None],
                                      recover=False) == ["served while the fork waits", "forked"]


def test_a_child_outlives_its_parents_connection(store):
    """The parent leaves first, as a daemon's does, and must not take the child's WAL with it."""
    run(*stores.python("""
        cipher = EtSSHA256(KEY, tag_store=sys.argv[1])
        cipher.encrypt(nonce(0), b"", None)
        (started, start), (ended, alive) = os.pipe(), os.pipe()
        if os.fork():
            os.read(started, 1)
            sys.exit()
        cipher.encrypt(nonce(1), b"", None)
        os.write(start, b"."), os.close(alive), os.read(ended, 1)
        cipher.encrypt(nonce(2), b"", None)
        os._exit(0)
        """, store.location))
    assert {*store.tags()} == {*map(long_tag, range(3))}


def test_a_host_with_its_own_sqlite_and_hiredis(store, tmp_path):
    run(BUILD / "store_own_copy",
        env={"OPENSSL_CONF": stores.write_config(tmp_path / "c", store.location)})
    assert len(store.tags()) == 1


@pytest.mark.root
@pytest.mark.parametrize("root_uses_it", [False, True])
def test_dropped_privileges(open_folder, root_uses_it):
    os.chown(open_folder, 65534, 65534)
    run(*stores.python("""
        cipher = EtSSHA256(KEY, tag_store=sys.argv[1])
        if sys.argv[2] == "True":
            cipher.encrypt(nonce(0), b"", None)
        child = os.fork()
        os.setgid(65534), os.setuid(65534)
        cipher.decrypt(nonce(1 + child), cipher.encrypt(nonce(1 + child), b"", None), None)
        sys.exit(child and os.wait()[1] != 0)
        """, open_folder / "t", root_uses_it))
    assert (open_folder / "t").stat().st_uid == 65534
    assert len(stores.FileStore(open_folder / "t").tags()) == 2 + root_uses_it


def test_the_wal_stays_small_beside_busy_writers(file):
    App(file.location).keep(1 << 40)
    started, largest = writers(file, "no", [(i, 45000, 3) for i in range(3)]), 0
    with ThreadPoolExecutor(3) as pool:
        outputs = [pool.submit(process.stdout.read) for process in started]
        while not all(output.done() for output in outputs):
            largest = max(largest, os.path.getsize(f"{file.path}-wal"))
            time.sleep(0.01)
    assert [process.wait() for process in started] == [0] * 3
    assert len(file.tags()) == 45001 and largest < 100 << 20  # of 200 MiB written
