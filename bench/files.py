"""Times whole commands on files: ets-file beside age, and `openssl enc`."""
import os
import re
import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from results import Rates, progress

SMALL, MANY = 20_000, 200


class Command(NamedTuple):
    line: str  # for bash
    makes: str = ""  # removed beforehand, off the clock
    repeats: int = 1


class Row(NamedTuple):
    title: str
    ours: str
    peer: str


KEYED = "-q -k key -l ledger"
ENC = "openssl enc -pbkdf2 -k word"
X16 = "-EtS-BLAKE2b-X16-FILE"

# In this order: each `open` reads what the `seal` before it wrote.
COMMANDS = {
    "age seal": Command("age -R recipient -o sealed big", "sealed opened"),
    "age open": Command("age -d -i identity -o opened sealed"),
    "age null": Command("age -d -i identity sealed >/dev/null"),
    "age pipe": Command("age -d -i identity sealed | cat >/dev/null"),
    "seal": Command(f"ets-file seal {KEYED} -o sealed big", "sealed opened ledger"),
    "open": Command(f"ets-file open {KEYED} -o opened sealed"),
    "null": Command(f"ets-file open {KEYED} -o - sealed >/dev/null"),
    "pipe": Command(f"ets-file open {KEYED} -o - sealed | cat >/dev/null"),
    "verify": Command(f"ets-file verify {KEYED} sealed"),
    "seal -j1": Command(f"ets-file seal {KEYED} -j1 -o sealed big", "sealed opened ledger"),
    "open -j1": Command(f"ets-file open {KEYED} -j1 -o opened sealed"),
    "verify -j1": Command(f"ets-file verify {KEYED} -j1 sealed"),
    "seal sha": Command(f"ets-file seal {KEYED} -c EtS-SHA256 -o sealed big",
                        "sealed opened ledger"),
    "open sha": Command(f"ets-file open {KEYED} -o opened sealed"),
    "seal -r": Command("ets-file seal -q -r receipt -o sealed big", "sealed opened receipt"),
    "open -r": Command("ets-file open -q -r receipt -o opened sealed"),
    "enc": Command(f"{ENC} {X16} -in big -out sealed", "sealed opened"),
    "enc -e": Command(f"{ENC} {X16} -in big >/dev/null"),
    "enc -d": Command(f"{ENC} {X16} -d -in sealed >/dev/null"),
    "ctr -e": Command(f"{ENC} -aes-256-ctr -in big >/dev/null"),
    # CTR takes any data with that header for its own.
    "ctr -d": Command(f"{ENC} -aes-256-ctr -d -in sealed >/dev/null"),
    "age one": Command("age -R recipient -o out/$i small/0", "out/* sealed", 50),
    "age one open": Command("age -d -i identity -o out/$i.opened out/$i", "", 50),
    "one": Command(f"ets-file seal {KEYED} -o out/$i small/0", "out/* ledger", 50),
    "one open": Command(f"ets-file open {KEYED} -o out/$i.opened out/$i", "", 50),
    "age many": Command('for f in small/*; do age -R recipient -o "out/${f#*/}" "$f"; done',
                        "out/*"),
    "many": Command(f"ets-file seal {KEYED} -o out/ small/*", "out/* ledger"),
}

BESIDE_AGE = [
    Row("seal", "seal", "age seal"),
    Row("open to a file", "open", "age open"),
    Row("open to /dev/null", "null", "age null"),
    Row("open to a pipe", "pipe", "age pipe"),
    Row("verify", "verify", "age null"),
    Row("seal, EtS-SHA256", "seal sha", "age seal"),
    Row("open to a file, EtS-SHA256", "open sha", "age open"),
    Row("seal, with a receipt", "seal -r", "age seal"),
    Row("open to a file, with a receipt", "open -r", "age open"),
    Row("seal one file of 20 kB", "one", "age one"),
    Row("open one file of 20 kB", "one open", "age one open"),
    Row(f"seal {MANY} files of 20 kB", "many", "age many"),
]


class Files(Rates[str]):
    """In commands per second."""

    def __init__(self, mib: int, in_memory: bool) -> None:
        super().__init__()
        self.mib, self.in_memory = mib, in_memory
        self.peak_mib: dict[str, float] = {}


class Desk:
    def __init__(self, build: Path, folder: Path) -> None:
        self.folder = folder
        self.env = {**os.environ, "OPENSSL_CONF": str(build / "openssl.cnf"),
                    "PATH": f"{build}:{os.environ['PATH']}"}

    def run(self, line: str) -> float:
        start = time.perf_counter()
        subprocess.run(["bash", "-eo", "pipefail", "-c", line], cwd=self.folder, env=self.env,
                       stdin=subprocess.DEVNULL, check=True)
        return time.perf_counter() - start

    def watch(self, line: str) -> tuple[float, float]:
        """Seconds, and the peak MiB of the largest ets-file, by GNU time."""
        # A child of Python would count Python's memory in its peak.
        (self.folder / "peaks").write_text("0\n")
        seconds = self.run(line.replace("ets-file", "command time -f %M -a -o peaks ets-file"))
        return seconds, max(map(int, (self.folder / "peaks").read_text().split())) / 1024


def time_files(build: Path, mib: int, rounds: int) -> Files:
    memory = Path("/dev/shm")
    results = Files(mib, memory.is_dir() and shutil.disk_usage(memory).free > (4 * mib + 32) << 20)
    with tempfile.TemporaryDirectory(dir=memory if results.in_memory else build) as name:
        desk = Desk(build, Path(name))
        desk.run(f"""head -c {mib}M /dev/urandom >big; mkdir small out; openssl rand -hex 32 >key
                 head -c {SMALL * MANY} big | split -b {SMALL} - small/; mv small/aa small/0
                 age-keygen -o identity 2>/dev/null; age-keygen -y identity >recipient""")
        for number in range(1, rounds + 1):
            progress("files", number, rounds)
            for key, (line, makes, repeats) in COMMANDS.items():
                desk.run(f"rm -f {makes}")
                if results.in_memory and re.search(r"-o (sealed|opened)\b", line):
                    # A virtual machine's host takes free memory back, and is slow to return it.
                    desk.run(f"head -c {mib}M /dev/zero >scratch; rm scratch")
                if repeats > 1:
                    seconds = desk.run(f"for i in {{1..{repeats}}}; do {line}; done") / repeats
                else:
                    seconds, peak = desk.watch(line)
                    results.peak_mib[key] = max(peak, results.peak_mib.get(key, 0))
                results.add(key, 1 / seconds)
                if "-o opened" in line:
                    desk.run("cmp big opened; rm opened" if number == 1 else "rm opened")
        for times in 1, 10:
            _, results.peak_mib[f"x{times}"] = desk.watch(
                f"""rm -f ledger; truncate -s {times * mib}M sparse
                ets-file seal {KEYED} --name n -o - sparse |
                ets-file verify -q -k key --key-only - 2>/dev/null""")
    return results
