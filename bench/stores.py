"""Times the tag store: beside the bare calls, in Rails, with shared syncs, and when it is off."""
import contextlib
import importlib
import os
import re
import socket
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from results import Rates, progress

RELEASE = "60f8bea"  # the last commit without a tag store

# Title, our case, and its peer.
ROWS = [
    ("Rails' `MessageEncryptor` decrypts: with a file ÷ AES-256-GCM", "rails ours", "rails gcm"),
    *((f"{title} ÷ the bare {peer}", f"{kind} ours {call}", f"{kind} bare {call}")
      for kind, peer in (("file", "SQLite statement"), ("redis", "Redis round trip"))
      for title, call in (("keeping", "keep"), ("looking up", "find"))),
    ("synced encryption: 16 threads ÷ one at a time", "synced threads", "synced one"),
    ("synced encryption: a batch of 32 ÷ one at a time", "synced batch", "synced one"),
    *((f"no store, to {way} 64 B ÷ ets 0.2.0", f"off {way}", f"release {way}")
      for way in ("encrypt", "decrypt"))]

Cases = dict[str, Callable[[], float]]


class Stores(Rates[str]):
    """In messages per second."""
    tags = 0
    versions = ""
    file_bytes = redis_bytes = expiring_bytes = 0.0  # for each tag
    sizes: list[int] = []  # of a file, after each lifetime


@contextlib.contextmanager
def timer(*command: object, **env: str) -> Iterator[tuple[str, Callable[[str], float]]]:
    """A program's first line, and a way to put requests to it."""
    with subprocess.Popen([str(word) for word in command], stdin=subprocess.PIPE, text=True,
                          stdout=subprocess.PIPE, bufsize=1, env={**os.environ, **env}) as process:
        def exchange(request: str) -> str:
            assert process.stdin and process.stdout
            process.stdin.write(request)
            return process.stdout.readline().strip() or sys.exit(f"{command[0]} stopped")

        yield exchange(""), lambda request: float(exchange(f"{request}\n").split()[0])


def bound(ask: Callable[[str], float], request: str) -> Callable[[], float]:
    return lambda: ask(request)


@contextlib.contextmanager
def redis_server(folder: Path) -> Iterator[int]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = int(probe.getsockname()[1])
    with subprocess.Popen(["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", "",
                           "--dir", folder], stdout=subprocess.DEVNULL) as server:
        try:
            while server.poll() is None and not redis_info(port):
                time.sleep(0.01)
            yield port
        finally:
            server.kill()


def redis_info(port: int) -> dict[str, str]:
    text = subprocess.run(["redis-cli", "-p", str(port), "INFO"], capture_output=True, text=True)
    return dict(re.findall(r"^(\w+):(\S*)", text.stdout, re.M))


def new_cipher(path: Path, **settings: object) -> Any:
    package = importlib.import_module("encrypt_to_self")
    return package.EtSSHA256(bytes(32), tag_store=path, **settings)


def rows(count: int) -> list[tuple[bytes, bytes, None]]:
    return [(os.urandom(12), bytes(64), None) for _ in range(count)]


def synced_cases(path: Path, pool: ThreadPoolExecutor, count: int) -> Cases:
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


def release_build(build: Path) -> Path | None:
    """None without the project's history."""
    source = build / f"release-{RELEASE}"
    if not (source / "build/ets_timer").exists():
        archive = subprocess.run(["git", "archive", RELEASE], cwd=build.parent, capture_output=True)
        if archive.returncode != 0:
            return None
        source.mkdir(exist_ok=True)
        subprocess.run(["tar", "x"], input=archive.stdout, cwd=source, check=True)
        for options in (["-S.", "-Bbuild", "-DETS_DEVELOPER=ON"],
                        ["--build", "build", "-j2", "-t", "ets_provider", "ets_timer"]):
            subprocess.run(["cmake", *options], cwd=source, stdout=subprocess.DEVNULL, check=True)
    return source / "build"


def off_cases(build: Path, release: Path, stack: contextlib.ExitStack) -> Cases:
    cases: Cases = {}
    for name, folder in ("off", build), ("release", release):
        # The same timer on the same core; only the module differs.
        _, ask = stack.enter_context(timer("taskset", "-c", min(os.sched_getaffinity(0)),
                                           build / "ets_timer", folder))
        for way in ("encrypt", "decrypt"):
            def rate(ask: Callable[[str], float] = ask, way: str = way) -> float:
                return ask(f"evp EtS-SHA256 auto {way} 64 64 20") / 64
            cases[f"{name} {way}"] = rate
    return cases


def file_size(path: Path) -> int:
    with contextlib.closing(sqlite3.connect(path)) as db:
        return int(db.execute("SELECT page_count * page_size FROM pragma_page_count, "
                              "pragma_page_size").fetchone()[0])


def measure_lifetimes(results: Stores, folder: Path, quick: bool) -> None:
    count = 5000 if quick else 200_000
    new_cipher(folder / "long.db", tag_store_lifetime="1d",
               tag_store_sync=False).encrypt_batch(rows(count))
    results.expiring_bytes = file_size(folder / "long.db") / count
    cipher = new_cipher(folder / "short.db", tag_store_lifetime="1s", tag_store_sync=False)
    results.sizes, start = [], time.monotonic()
    for tick in range(1, 201 if quick else 1001):
        cipher.encrypt_batch(rows(50))
        time.sleep(max(0.0, start + tick / 100 - time.monotonic()))
        if tick % 100 == 0:
            results.sizes.append(file_size(folder / "short.db"))


def time_stores(build: Path, quick: bool) -> Stores:
    results = Stores()
    results.tags, rounds, count = (20_000, 2, 320) if quick else (10_000_000, 21, 3200)
    with contextlib.ExitStack() as stack:
        # Under the build, since the system's temporary folder may be in memory.
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=build)))
        file, port = folder / "tags.db", stack.enter_context(redis_server(folder))
        cases: Cases = {}
        for kind, place in ("file", file), ("redis", port):
            _, ask = stack.enter_context(timer(build / "ets_store_timer", place, results.tags))
            cases |= {f"{kind} {side} {call}": bound(ask, f"{side} {call} {count * times}")
                      for call, times in (("keep", 1), ("find", 5)) for side in ("ours", "bare")}
        results.file_bytes = file_size(file) / results.tags
        results.redis_bytes = int(redis_info(port)["used_memory"]) / results.tags

        (folder / "c").write_text(f"{(build / 'openssl.cnf').read_text()}"
                                  f'tag-store = "{file}"\ntag-store-sync = no\n')
        rails, ask = stack.enter_context(timer("ruby", Path(__file__).with_name("rails.rb"),
                                               3 * count, OPENSSL_CONF=str(folder / "c")))
        cases |= {"rails ours": bound(ask, "EtS-SHA256"), "rails gcm": bound(ask, "aes-256-gcm")}
        cases |= synced_cases(file, stack.enter_context(ThreadPoolExecutor(16)), count)
        if release := None if quick else release_build(build):
            cases |= off_cases(build, release, stack)
        results.versions = (f"SQLite {sqlite3.sqlite_version}, Redis "
                            f"{redis_info(port)['redis_version']} and Rails {rails}")
        for number in range(1, rounds + 1):
            progress("tag store", number, rounds)
            for name in sorted(cases, key=[*cases].index, reverse=number % 2 == 0):
                results.add(name, cases[name]())
        measure_lifetimes(results, folder, quick)
    return results
