"""Takes the measurements: messages through ets_timer, and a large file through `openssl enc`."""
import os
import random
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple


class Case(NamedTuple):
    algorithm: str
    size: int
    direction: str = "encrypt"
    kernels: str = "auto"
    piece: int = 0  # 0: the whole message in one update


class FileRun(NamedTuple):
    seconds: float
    peak_kib: int


@dataclass
class Results:
    openssl: str = ""
    kernels: str = ""
    rates: dict[Case, list[float]] = field(default_factory=dict)

    def rate(self, case: Case) -> float:
        """In bytes per second; 0 if this CPU cannot run the case's kernels."""
        return statistics.median(self.rates[case])

    def ratios(self, case: Case, peer: Case) -> list[float]:
        """One for each round, so that a slow spell of the machine hits both sides."""
        return [a / b for a, b in zip(self.rates[case], self.rates[peer])]

    def ratio(self, case: Case, peer: Case) -> float:
        return statistics.median(self.ratios(case, peer))


def progress(text: str, last: bool = False) -> None:
    in_place = sys.stderr.isatty()
    print(f"\r{text}\x1b[K" if in_place else text, end="" if in_place and not last else "\n",
          file=sys.stderr, flush=True)


def time_messages(build: Path, cases: set[Case], rounds: int, milliseconds: int) -> Results:
    results = Results(rates={case: [] for case in cases})
    shuffler = random.Random(0)
    with subprocess.Popen([build / "ets_timer", build], stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE, text=True, bufsize=1) as timer:
        assert timer.stdin and timer.stdout
        results.openssl = timer.stdout.readline().strip()
        for number in range(1, rounds + 1):
            progress(f"messages: round {number} of {rounds}", last=number == rounds)
            # Cases of one size run next to each other, in a new order each round.
            for case in sorted(sorted(cases), key=lambda c: (c.size, shuffler.random())):
                print(case.algorithm, case.kernels, case.direction, case.size,
                      case.piece or case.size, milliseconds, file=timer.stdin)
                reply = timer.stdout.readline()
                if not reply:
                    sys.exit(f"ets_timer stopped at {case}")
                rate, info = reply.strip().split(" ", 1)
                results.rates[case].append(float(rate))
                if case.kernels == "auto":
                    results.kernels = info.removeprefix("kernels: ")
    return results


def run_enc(build: Path, folder: Path, *arguments: str) -> FileRun:
    # GNU time, because a child of Python would count Python's memory in its peak.
    subprocess.run(["time", "-f", "%e %M", "-o", "usage", "openssl", "enc", "-pbkdf2", "-k", "word",
                    *arguments], cwd=folder, check=True,
                   env={**os.environ, "OPENSSL_CONF": str(build / "openssl.cnf")})
    seconds, peak = (folder / "usage").read_text().split()
    return FileRun(max(float(seconds), 0.01), int(peak))


def time_files(build: Path, ciphers: list[str], mib: int,
               rounds: int) -> dict[tuple[str, str], FileRun]:
    """The median run of each cipher and direction, from a cached file to /dev/null."""
    runs: dict[tuple[str, str], list[FileRun]] = {}
    with tempfile.TemporaryDirectory(dir=build) as name:
        folder = Path(name)
        with (folder / "plain").open("wb") as plain:
            for _ in range(mib):
                plain.write(os.urandom(1 << 20))
        for cipher in ciphers:
            progress(f"file: {cipher}", last=cipher == ciphers[-1])
            run_enc(build, folder, f"-{cipher}", "-in", "plain", "-out", "sealed")
            os.sync()
            for _ in range(rounds):
                for direction, source in ("encrypt", "plain"), ("decrypt", "sealed"):
                    runs.setdefault((cipher, direction), []).append(run_enc(
                        build, folder, f"-{cipher}", f"-{direction[0]}", "-in", source, "-out",
                        os.devnull))
    return {key: sorted(found)[len(found) // 2] for key, found in runs.items()}
