"""Times keeps beside a backlog of expired tags, and in a like store that has none."""
import contextlib
import functools
import random
import sqlite3
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import servers
from results import Rates, progress
from stores import output, profile

WRITERS = 4
HOUR = 3_600_000  # in milliseconds


class Store(NamedTuple):
    location: str
    count_expired: Callable[[], int]


class Backlogs(Rates[tuple[str, bool]]):
    """Keeps a second, by a row's title and whether the store has its backlog."""

    def __init__(self) -> None:
        super().__init__()
        self.expired: dict[str, tuple[int, int]] = {}  # before the first round, and after the last


def file_store(build: Path, path: Path, tags: int, expired: int) -> Store:
    """The expired tags are spread evenly, and expire in no order."""
    def rows() -> Iterator[tuple[bytes, int]]:
        for i in range(tags):
            sign = -1 if i * expired % tags < expired else 1
            yield (((i << 64) // tags).to_bytes(8, "big") + bytes(24),
                   now + sign * (HOUR + random.getrandbits(26)))

    def count_expired() -> int:
        with contextlib.closing(sqlite3.connect(path)) as db:
            [(count,)] = db.execute("SELECT count(*) FROM tags WHERE expires < ?", [now])
        return int(count)

    now = int(time.time() * 1000)
    output(build / "ets-store", "init", path)
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as db:
        [index] = db.execute("SELECT sql FROM sqlite_master WHERE name = 'expiry'").fetchone()
        db.executescript("PRAGMA journal_mode = OFF; DROP INDEX expiry; BEGIN")
        db.executemany("INSERT INTO tags VALUES (?, ?)", rows())
        db.executescript(f"{index}; PRAGMA journal_mode = WAL")
    return Store(str(path), count_expired)


def postgres_store(build: Path, server: servers.Postgres, stack: contextlib.ExitStack, tags: int,
                   expired: int, deleted: int) -> Store:
    """A snapshot stays open in it. The `deleted` tags expired first, and go after that opens."""
    name = f"backlog_{expired}_{deleted}"
    server.ask(f"CREATE DATABASE {name}")
    database = server._replace(database=name)
    output(build / "ets-store", "init", database.url)
    database.ask("INSERT INTO ets.tags SELECT sha256(int4send(i)), now() + i * interval '1 ms' + "
                 f"CASE WHEN i <= {deleted} THEN -2 WHEN i <= {deleted + expired} THEN -1 ELSE 1 "
                 f"END * interval '1 day' FROM generate_series(1, {tags}) AS i")
    database.ask("VACUUM ANALYZE ets.tags")
    stack.enter_context(database.snapshot())
    database.ask("DELETE FROM ets.tags WHERE expires < now() - interval '36 hours'")
    return Store(database.url,
                 lambda: int(database.ask("SELECT count(*) FROM ets.tags WHERE expires < now()")))


def keep_rate(build: Path, folder: Path, store: Store, milliseconds: int) -> float:
    config = folder / "openssl.cnf"
    config.write_text((build / "openssl.cnf").read_text()
                      + profile(store.location, lifetime="1d", sync="no") + "\n")
    return float(output(build / "ets_store_timer", "ets-p-gcm", "keep", 1, WRITERS, milliseconds,
                        OPENSSL_CONF=str(config)).split()[0])


def measure(results: Backlogs, rate: Callable[[Store], float], rounds: int, title: str,
            behind: Store, clear: Store) -> None:
    before = behind.count_expired()
    for number in range(1, rounds + 1):
        progress(f"backlog ({title})", number, rounds)
        for has_backlog in (True, False) if number % 2 else (False, True):
            results.add((title, has_backlog), rate(behind if has_backlog else clear))
    results.expired[title] = before, behind.count_expired()


def time_backlogs(build: Path, quick: bool) -> Backlogs:
    results = Backlogs()
    size, rounds, milliseconds = (5000, 2, 10) if quick else (1_000_000, 9, 1000)
    with contextlib.ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=build)))
        compare = functools.partial(
            measure, results, lambda store: keep_rate(build, folder, store, milliseconds), rounds)
        compare(f"a file of {10 * size:,} tags",
                file_store(build, folder / "behind.db", 10 * size, size),
                file_store(build, folder / "clear.db", 10 * size, 0))

        server = stack.enter_context(servers.postgres(32 if quick else 2048))
        behind, far_behind, clear = (postgres_store(build, server, stack, 2 * size, *counts)
                                     for counts in ((size, 0), (size, size), (0, 0)))
        server.ask("CHECKPOINT")
        compare(f"PostgreSQL, with {2 * size:,} tags and an old snapshot", behind, clear)
        compare(f"the same, and the snapshot holds {size:,} deleted tags", far_behind, clear)
    return results
