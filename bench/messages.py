"""Times messages: from C through ets_timer, and from Python here."""
import importlib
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


def time_messages(build: Path, cases: set[Case], rounds: int, milliseconds: int) -> Messages:
    sys.path.insert(0, str(build / "python"))
    results, shuffler = Messages(), random.Random(0)
    with subprocess.Popen([build / "ets_timer", build], stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE, text=True, bufsize=1) as timer:
        assert timer.stdin and timer.stdout
        results.openssl = timer.stdout.readline().strip()
        for number in range(1, rounds + 1):
            progress("messages", number, rounds)
            # Cases of one size run next to each other, in a new order each round.
            for case in sorted(sorted(cases), key=lambda c: (c.size, shuffler.random())):
                if case.way == "python":
                    results.add(case, python_rate(case, milliseconds))
                    continue
                print(case.way, case.algorithm, case.kernels, case.direction, case.size,
                      case.piece or case.size, milliseconds, file=timer.stdin)
                reply = timer.stdout.readline()
                if not reply:
                    sys.exit(f"ets_timer stopped at {case}")
                rate, info = reply.strip().split(" ", 1)
                results.add(case, float(rate))
                if case.kernels == "auto":
                    results.kernels = info.removeprefix("kernels: ").split(" (")[0]
    return results
