"""ets-store copy."""
import contextlib
import itertools
import os
import pty
import signal
import subprocess
import time

import pytest

from support import stores
from support.messages import App, lacks, long_tag
from support.stores import FileStore, Redis, ets_store
from support.terminals import shows
from support.tools import BUILD, need, run
from support.writers import Load

KINDS = ["sqlite", "redis", "postgres"]


@pytest.fixture
def make(tmp_path):
    with contextlib.ExitStack() as stack:
        def make(kind, name):
            (tmp_path / name).mkdir()
            return stores.init(stack.enter_context(stores.of_kind(kind, tmp_path / name)))

        yield make


def fill(store, count):
    stores.init(store).query("WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n "
                             "WHERE i < ?) INSERT INTO tags SELECT randomblob(32), NULL FROM n",
                             count)
    return store


@pytest.mark.parametrize("source, target", itertools.product(KINDS, KINDS))
def test_between_any_two_kinds_beside_busy_writers(make, source, target):
    old, new = make(source, "a"), make(target, "b")
    App(old.location, lifetime="1s").keep(9000)
    App(old.location).keep(*range(2000)), App(old.location, lifetime="2h").keep(*range(2000, 3100))
    App(new.location, lifetime="1h").keep(0, 2000), App(new.location, lifetime="3h").keep(2001)
    App(new.location).keep(2002, 8000)
    time.sleep(1)
    with Load(old.location, 1) as busy, Load(new.location, 1, first=1 << 40) as busy_too:
        busy.wait_for(5), busy_too.wait_for(5)
        before, theirs = old.tags(), new.tags()
        assert "copied " in ets_store("copy", old.location, new.location).text
    before.pop(long_tag(9000), None)
    expected = {**before, **{long_tag(i): theirs[long_tag(i)] for i in (2001, 2002, 8000)}}
    tags = new.tags()
    assert expected.items() <= tags.items() and long_tag(9000) not in tags
    assert busy.errors == busy_too.errors == [] and lacks(new, busy_too.acknowledged) == 0
    ets_store("copy", old.location, new.location)
    assert expected.items() <= new.tags().items() and lacks(new, busy.acknowledged) == 0


def test_a_redis_before_version_7(tmp_path):
    """It has no PEXPIRETIME, so the times go by our clock."""
    old, back = FileStore(tmp_path / "a"), FileStore(tmp_path / "b")
    App(old.location).keep(1), App(old.location, lifetime="1h").keep(2)
    with Redis(tmp_path, "--rename-command", "PEXPIRETIME", "") as redis:
        for _ in range(2):
            ets_store("copy", old.location, stores.init(redis).location)
        ets_store("copy", redis.location, back.location)
    assert back.tags() == {long_tag(1): None, long_tag(2): pytest.approx(old.tags()[long_tag(2)],
                                                                         abs=5000)}


@pytest.mark.parametrize("kind, number",
                         zip(KINDS, [signal.SIGKILL, signal.SIGTERM, signal.SIGKILL]))
def test_an_interrupted_copy_is_repeated(make, tmp_path, kind, number):
    old, new = fill(FileStore(tmp_path / "t"), 100_000), make(kind, "b")
    terminal, side = pty.openpty()
    with subprocess.Popen([BUILD / "ets-store", "copy", old.location, new.location],
                          stderr=side) as copy:
        assert b"\r1000 tags so far" in os.read(terminal, 100)
        copy.send_signal(number)
    os.close(terminal), os.close(side)
    assert copy.returncode == -number

    def count():
        return int(ets_store("status", new.location).text.split("tags: ")[1].split()[0])

    assert 0 < count() < 100_000
    assert ets_store("copy", old.location, new.location).errors == "" and count() == 100_000


@pytest.mark.slow
@pytest.mark.parametrize("count", [300_000, pytest.param(10_000_000, marks=pytest.mark.long)])
def test_memory_does_not_grow(tmp_path, count):
    need("time")

    def peak(count):
        source = fill(FileStore(tmp_path / f"a{count}"), count)
        return int(run("time", "-f%M", BUILD / "ets-store", "copy", source.location,
                       tmp_path / f"b{count}").errors)

    # SQLite's caches fill up to 10 MB first.
    assert peak(count) < peak(1000) + 12_000


@pytest.mark.parametrize("count", [30_000, pytest.param(2_000_000, marks=pytest.mark.long)])
def test_the_tags_of_redis_are_sorted_in_bounded_memory_and_none_is_dropped(tmp_path, count):
    need("time")
    old, back = fill(FileStore(tmp_path / "a"), count), FileStore(tmp_path / "b")
    with Redis(tmp_path, "--appendonly", "no") as redis:
        ets_store("copy", old.location, stores.init(redis).location)
        peak = run("time", "-f%M", BUILD / "ets-store", "copy", redis.location, back.location)
    assert back.tags() == old.tags() and int(peak.errors) < 50_000


@pytest.mark.parametrize("kind", KINDS)
def test_the_source_must_be_a_store_already(tmp_path, kind):
    with stores.of_kind(kind, tmp_path) as store:
        if kind == "postgres":
            store.ask("DROP SCHEMA ets CASCADE")
        result = ets_store("copy", store.location, tmp_path / "backup.db", check=False)
        assert result.returncode == 2 and "no tag store" in result.errors
        assert not (tmp_path / "backup.db").exists() and not (tmp_path / "tags.db").exists()
        App(tmp_path / "other").keep(1)
        result = ets_store("copy", tmp_path / "other", store.location, check=False)
        assert result.returncode == (0 if kind == "sqlite" else 2)


def test_a_restore_from_the_wrong_folder_harms_nothing(tmp_path):
    live = FileStore(tmp_path / "tags.db")
    App(live.location).keep(1)
    (tmp_path / "empty.db").touch(), (tmp_path / "notes.txt").write_text("notes")
    for words in (("tags.backup", "tags.db"), ("empty.db", "tags.db"), ("tags.db", "./tags.db"),
                  ("tags.db", "notes.txt"), ("tags.db", "redis:/h"), ("tags.db", "no/folder.db")):
        assert ets_store("copy", *words, cwd=tmp_path, check=False).returncode == 2
    assert [*live.tags()] == [long_tag(1)] and (tmp_path / "notes.txt").read_text() == "notes"
    assert {path.name for path in tmp_path.iterdir() if "-" not in path.name} == {
        "tags.db", "empty.db", "notes.txt"}


def test_a_redis_that_has_only_tags_is_a_store_and_its_other_keys_stay_behind(tmp_path):
    with Redis(tmp_path) as redis:
        App(redis.location).keep(1)
        redis.ask("MSET", "ets:v1:tag:zz", 1, "other", 1)
        assert "copied 1 tag " in ets_store("copy", redis.location, tmp_path / "t").text


def test_a_source_that_fails_on_the_way_is_an_error(tmp_path):
    with Redis(tmp_path, "--appendfsync", "no") as redis:
        ets_store("copy", fill(FileStore(tmp_path / "a"), 100_000).location,
                  stores.init(redis).location)
        terminal, side = pty.openpty()
        with subprocess.Popen([BUILD / "ets-store", "copy", redis.location, tmp_path / "b"],
                              stderr=side) as copy:
            os.read(terminal, 100)
            redis.ask("FLUSHDB")
        assert copy.returncode == 2 and shows(terminal, b"not complete")
        os.close(terminal), os.close(side)
