"""Times the tag store: beside the bare statements, in Rails, and copying."""
import contextlib
import functools
import importlib
import json
import os
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import servers
from results import Rates, progress

KINDS = {"file": "a file", "redis": "Redis", "postgres": "PostgreSQL"}
CALLS = {"keep": "adding a tag", "find": "looking one up"}
BARE = [("file", 1), ("redis", 1), ("postgres", 1), ("postgres", 32)]  # with so many processes
CROWDS = 1, 8, 32

# Title, our case, and its peer.
ROWS = [
    *((f"a Rails request, with {title} and `tag-store-sync = no` ÷ with AES-256-GCM",
       f"rails {kind}", "rails gcm") for kind, title in KINDS.items()),
    *((f"{doing} in {KINDS[kind]}{', 32 processes' * (count > 1)} ÷ the bare statement",
       f"{kind} {count} ours {call}", f"{kind} {count} bare {call}")
      for kind, count in BARE for call, doing in CALLS.items()),
    ("synced encryption: 16 threads ÷ one at a time", "synced threads", "synced one"),
    ("synced encryption: a batch of 32 ÷ one at a time", "synced batch", "synced one")]

Cases = dict[str, Callable[[], float]]


class Stores(Rates[str]):
    """In messages per second."""

    def __init__(self, build: Path, folder: Path, quick: bool) -> None:
        super().__init__()
        self.build, self.folder, self.quick = build, folder, quick
        self.tags = 5000 if quick else 10_000_000
        self.slowest: Rates[str] = Rates()  # the 99th percentile, in seconds
        self.copies: dict[tuple[str, str], tuple[float, int]] = {}  # tags a second, and peak KiB
        self.bytes_each: dict[str, float] = {}
        self.sizes: list[int] = []  # of a file, after each lifetime
        self.versions = ""

    def tool(self, *words: object) -> str:
        return output(self.build / "ets-store", *words)

    def size(self, location: object) -> int:
        return int(json.loads(self.tool("status", "--json", location))[0]["bytes"])

    def config(self, name: str, lines: str) -> dict[str, str]:
        (self.folder / name).write_text(f"{(self.build / 'openssl.cnf').read_text()}{lines}\n")
        return {"OPENSSL_CONF": str(self.folder / name)}

    def timed(self, name: str, what: str, call: str, processes: int, env: dict[str, str]) -> Cases:
        def rate() -> float:
            said = output(self.build / "ets_store_timer", what, call, self.tags, processes,
                          10 if self.quick else 300 if processes == 1 else 1000, **env)
            self.slowest.add(name, float(said.split()[1]))
            return float(said.split()[0])

        return {name: rate}


def output(*command: object, **env: str) -> str:
    return subprocess.check_output([str(word) for word in command], env={**os.environ, **env},
                                   text=True)


def profile(location: object, **settings: str) -> str:
    return "\n".join(["profiles = p", f'p.tag-store = "{location}"',
                      *(f"p.tag-store-{key} = {value}" for key, value in settings.items())])


def single_cases(s: Stores, locations: dict[str, str]) -> Cases:
    cases: Cases = {}
    for kind, count in BARE:
        ours = s.config(f"{kind}.cnf", profile(locations[kind], sync="no"))
        for call in CALLS:
            cases |= s.timed(f"{kind} {count} bare {call}", locations[kind], call, count, {})
            cases |= s.timed(f"{kind} {count} ours {call}", "ets-p-gcm", call, count, ours)
    return cases


def crowd_cases(s: Stores) -> Cases:
    """On a new file."""
    s.tool("init", s.folder / "crowd.db")
    env = s.config("crowd.cnf", f'tag-store = "{s.folder}/crowd.db"')
    cases: Cases = {}
    for count in CROWDS:
        cases |= s.timed(f"crowd {count}", "EtS-SHA256", "keep", count, env)
    return cases


@contextlib.contextmanager
def rails(cipher: str, env: dict[str, str]) -> Iterator[tuple[str, Callable[[int], float]]]:
    """Its version, and a way to time so many requests."""
    with subprocess.Popen(["ruby", Path(__file__).with_name("rails.rb"), cipher], text=True,
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=1,
                          env={**os.environ, **env, "RAILS_ENV": "production"}) as process:
        def exchange(request: str) -> str:
            assert process.stdin and process.stdout
            process.stdin.write(request)
            return process.stdout.readline().strip() or sys.exit("Rails stopped")

        yield exchange(""), lambda count: float(exchange(f"{count}\n"))


def rails_cases(s: Stores, locations: dict[str, str], stack: contextlib.ExitStack) -> Cases:
    """As the recipe has it: with a lifetime, and no sync. The file is a new one."""
    cases: Cases = {}
    for kind, location in {"gcm": "/none", **locations, "file": s.folder / "rails.db"}.items():
        env = s.config(f"rails-{kind}.cnf", profile(location, lifetime="14d", sync="no"))
        s.versions, ask = stack.enter_context(
            rails("aes-256-gcm" if kind == "gcm" else "ets-p-gcm", env))
        cases[f"rails {kind}"] = functools.partial(ask, 20 if s.quick else 1500)
    return cases


def new_cipher(location: object, **settings: object) -> Any:
    package = importlib.import_module("encrypt_to_self")
    return package.EtSSHA256(bytes(32), tag_store=location, **settings)


def rows(count: int) -> list[tuple[bytes, bytes, None]]:
    return [(os.urandom(12), bytes(64), None) for _ in range(count)]


def synced_cases(path: str, pool: ThreadPoolExecutor, count: int) -> Cases:
    cipher = new_cipher(path)

    def loop(part: list[tuple[bytes, bytes, None]]) -> None:
        for row in part:
            cipher.encrypt(*row)

    def timed(work: Callable[[list[tuple[bytes, bytes, None]]], object]) -> Callable[[], float]:
        def rate() -> float:
            messages, start = rows(count), time.perf_counter()
            work(messages)
            return count / (time.perf_counter() - start)
        return rate

    return {"synced one": timed(loop),
            "synced threads": timed(lambda m: [*pool.map(loop, (m[i::16] for i in range(16)))]),
            "synced batch": timed(lambda m: [cipher.encrypt_batch(m[i:i + 32])
                                             for i in range(0, count, 32)])}


def measure_copies(s: Stores, locations: dict[str, str]) -> None:
    """That fills the servers too."""
    for source, target in (("file", "file"), ("file", "redis"), ("file", "postgres"),
                           ("redis", "file"), ("postgres", "file")):
        with tempfile.TemporaryDirectory(dir=s.folder) as scratch:
            start = time.perf_counter()
            output("time", "-f%M", "-o", f"{scratch}/peak", s.build / "ets-store", "copy",
                   locations[source], f"{scratch}/copy" if target == "file" else locations[target])
            s.copies[source, target] = (s.tags / (time.perf_counter() - start),
                                        int(Path(scratch, "peak").read_text()))


def measure_sizes(s: Stores, database: str) -> None:
    """Tags come in no order here, as an app's do. A copy's are in order, and take less."""
    count = 2000 if s.quick else 200_000
    for name, location, lifetime in (("expiring", s.folder / "long.db", "1d"),
                                     ("postgres", database, None)):
        s.tool("init", location)
        new_cipher(location, tag_store_lifetime=lifetime,
                   tag_store_sync=False).encrypt_batch(rows(count))
        s.bytes_each[name] = s.size(location) / count
    cipher = new_cipher(s.folder / "short.db", tag_store_lifetime="1s", tag_store_sync=False)
    start = time.monotonic()
    for tick in range(1, 101 if s.quick else 1001):
        cipher.encrypt_batch(rows(50))
        time.sleep(max(0.0, start + tick / 100 - time.monotonic()))
        if tick % 100 == 0:
            s.sizes.append(s.size(s.folder / "short.db"))


def time_stores(build: Path, quick: bool) -> Stores:
    with contextlib.ExitStack() as stack:
        # Under the build, since the system's temporary folder may be in memory.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=build)))
        s = Stores(build, folder, quick)
        server = stack.enter_context(servers.postgres(32 if quick else 2048))
        locations = {"file": str(folder / "tags.db"), "postgres": server.url,
                     "redis": stack.enter_context(servers.redis(folder))}
        s.tool("init", *locations.values())
        output(build / "ets_store_timer", locations["file"], "fill", s.tags)
        measure_copies(s, locations)
        s.bytes_each = {kind: s.size(locations[kind]) / s.tags for kind in ("file", "redis")}
        for command in "VACUUM ANALYZE", "CHECKPOINT", "CREATE DATABASE small":
            server.ask(command)

        cases = {**single_cases(s, locations), **crowd_cases(s), **rails_cases(s, locations, stack),
                 **synced_cases(str(folder / "synced.db"),
                                stack.enter_context(ThreadPoolExecutor(16)), 64 if quick else 1600)}
        s.versions = (f"SQLite {sqlite3.sqlite_version}, Redis "
                      f"{servers.redis_info(locations['redis'])['redis_version']}, PostgreSQL "
                      f"{server.ask('SHOW server_version').split()[0]} and Rails {s.versions}")
        rounds = 2 if quick else 15
        for number in range(1, rounds + 1):
            progress("tag store", number, rounds)
            for name in sorted(cases, key=[*cases].index, reverse=number % 2 == 0):
                s.add(name, cases[name]())
        measure_sizes(s, server._replace(database="small").url)
    return s
