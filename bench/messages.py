"""Times messages: from C through the timers, and from Python here."""
import contextlib
import importlib
import os
import random
import subprocess
import sys
import timeit
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import current_openssl
from results import Rates, progress


class Case(NamedTuple):
    algorithm: str
    size: int
    way: str = "evp"  # one of the timers', or python
    direction: str = "encrypt"
    kernels: str = "auto"
    piece: int = 0  # 0: the whole message in one update
    threads: int = 1
    on_current: bool = False  # OpenSSL: see current_openssl.py


NEW_CONTEXT = "by-name", "fetched"  # the ways of ets_context_timer


# For each choice of our kernels, what hides the other instructions from OpenSSL, once at its start:
# AVX-512; that and SHA; and all of SSSE3, AES, carry-less multiplication, AVX and later.
OPENSSL_HELD_TO: dict[str, dict[str, str]] = {
    "auto": {},
    "avx2,shani": {"OPENSSL_ia32cap": ":~0xc0230000"},
    "avx2": {"OPENSSL_ia32cap": ":~0xe0230000"},
    "portable": {"OPENSSL_ia32cap": "~0x1200020200000000:0", "OPENSSL_armcap": "0"},
}


class Messages(Rates[Case]):
    """In bytes per second; 0 if this CPU cannot run the case's kernels."""
    openssl = ""  # the system's version
    current = ""  # the other one's, if there is one
    kernels = ""


def python_rate(case: Case, milliseconds: int) -> float:
    if case.algorithm == "AES-256-GCM":
        kind = importlib.import_module("cryptography.hazmat.primitives.ciphers.aead").AESGCM
    else:
        kind = getattr(importlib.import_module("encrypt_to_self"), case.algorithm.replace("-", ""))
    cipher, nonce, data, ad = kind(bytes(32)), bytes(12), b"a" * case.size, bytes(16)
    if case.direction == "decrypt":
        data = cipher.encrypt(nonce, data, ad)
    timer = timeit.Timer(f"cipher.{case.direction}(nonce, data, ad)",
                         globals={"cipher": cipher, "nonce": nonce, "data": data, "ad": ad})
    calls, count, seconds = 1 + 16384 // case.size, 0, 0.0
    timer.timeit(2)
    while seconds < milliseconds / 1e3:
        seconds += timer.timeit(calls)
        count += calls
    return count * case.size / seconds


class Timers(contextlib.ExitStack):
    """Starts each when a case first needs it."""

    def __init__(self, build: Path, cores: list[int]) -> None:
        super().__init__()
        self.build, self.cores = build, cores
        self.running: dict[tuple[str, str, bool], subprocess.Popen[str]] = {}
        self.versions: dict[bool, str] = {}
        self.loader: list[str] = []

    def of(self, case: Case) -> "subprocess.Popen[str]":
        name = "ets_context_timer" if case.way in NEW_CONTEXT else "ets_timer"
        key = name, case.kernels, case.on_current
        if key not in self.running:
            command = [*self.loader * case.on_current, str(self.build / name)]
            env = {**os.environ, **OPENSSL_HELD_TO[case.kernels]}
            if case.way in NEW_CONTEXT:
                env["OPENSSL_CONF"] = str(self.build / "openssl.cnf")
            else:
                command.append(str(self.build))
            timer = self.running[key] = self.enter_context(subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1,
                env=env))
            self.versions[case.on_current] = reply(timer)
            if case.way in NEW_CONTEXT:
                os.sched_setaffinity(timer.pid, self.cores)
        return self.running[key]


def reply(timer: "subprocess.Popen[str]", *request: object) -> str:
    assert timer.stdin and timer.stdout
    if request:
        print(*request, file=timer.stdin)
    return timer.stdout.readline().strip() or sys.exit(f"a timer stopped at {request}")


def measure(case: Case, timers: Timers, milliseconds: int, results: Messages) -> float:
    if case.way == "python":
        return python_rate(case, milliseconds)
    if case.way in NEW_CONTEXT:
        return float(reply(timers.of(case), case.way, case.algorithm, case.threads, case.direction,
                           case.size, milliseconds))
    rate, info = reply(timers.of(case), case.way, case.algorithm, case.kernels, case.direction,
                       case.size, case.piece or case.size, milliseconds).split(" ", 1)
    if case.kernels == "auto":
        results.kernels = info.removeprefix("kernels: ").split(" (")[0]
    return float(rate)


def time_messages(build: Path, cores: list[int], cases: Callable[[bool], set[Case]], rounds: int,
                  milliseconds: int) -> Messages:
    """`cases` is told whether there is a second OpenSSL."""
    sys.path.insert(0, str(build / "python"))
    results, shuffler = Messages(), random.Random(0)
    with Timers(build, cores) as timers:
        timers.of(Case("", 0))
        timers.loader = current_openssl.loader(build, timers.versions[False])
        chosen = sorted(cases(bool(timers.loader)))
        for number in range(1, rounds + 1):
            progress("messages", number, rounds)
            # Cases of one size run next to each other, in a new order each round.
            for case in sorted(chosen, key=lambda c: (c.size, c.threads, shuffler.random())):
                results.add(case, measure(case, timers, milliseconds, results))
        results.openssl, results.current = timers.versions[False], timers.versions.get(True, "")
    return results
