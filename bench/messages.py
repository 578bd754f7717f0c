"""Times messages: from C through ets_timer, and from Python here."""
import contextlib
import importlib
import os
import random
import subprocess
import sys
import timeit
from pathlib import Path
from typing import NamedTuple

from results import Rates, progress


class Case(NamedTuple):
    algorithm: str
    size: int
    way: str = "evp"  # one of ets_timer's, or python
    direction: str = "encrypt"
    kernels: str = "auto"
    piece: int = 0  # 0: the whole message in one update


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
    openssl = ""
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


def start_timer(build: Path, kernels: str) -> "subprocess.Popen[str]":
    return subprocess.Popen([build / "ets_timer", build], stdin=subprocess.PIPE,
                            stdout=subprocess.PIPE, text=True, bufsize=1,
                            env={**os.environ, **OPENSSL_HELD_TO[kernels]})


def reply(timer: "subprocess.Popen[str]", *request: object) -> str:
    assert timer.stdin and timer.stdout
    if request:
        print(*request, file=timer.stdin)
    return timer.stdout.readline().strip() or sys.exit(f"ets_timer stopped at {request}")


def time_messages(build: Path, cases: set[Case], rounds: int, milliseconds: int) -> Messages:
    sys.path.insert(0, str(build / "python"))
    results, shuffler = Messages(), random.Random(0)
    with contextlib.ExitStack() as stack:
        timers = {kernels: stack.enter_context(start_timer(build, kernels))
                  for kernels in OPENSSL_HELD_TO}
        for timer in timers.values():
            results.openssl = reply(timer)
        for number in range(1, rounds + 1):
            progress("messages", number, rounds)
            # Cases of one size run next to each other, in a new order each round.
            for case in sorted(sorted(cases), key=lambda c: (c.size, shuffler.random())):
                if case.way == "python":
                    results.add(case, python_rate(case, milliseconds))
                    continue
                rate, info = reply(timers[case.kernels], case.way, case.algorithm, case.kernels,
                                   case.direction, case.size, case.piece or case.size,
                                   milliseconds).split(" ", 1)
                results.add(case, float(rate))
                if case.kernels == "auto":
                    results.kernels = info.removeprefix("kernels: ").split(" (")[0]
    return results
