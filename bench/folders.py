"""Times a folder of small files on a real disk: ets-file beside rclone crypt."""
import subprocess
import tempfile
from pathlib import Path

from files import SMALL, Desk, Row
from results import Rates, progress

KEYED = "-q -k key -l $n/ledger"

# In this order. Each round writes to a new folder, $n, as a deletion slows what follows it.
COMMANDS = {
    "rclone seal": "rclone copy small crypt:; sync -f .",
    "rclone again": "rclone copy small crypt:; sync -f .",
    "rclone open": "rclone copy crypt: $n/copied; sync -f .",
    "seal -s": f"ets-file seal {KEYED} -f -s $n/storage small >/dev/null",
    "again -s": f"ets-file seal {KEYED} -f -s $n/storage small >/dev/null",
    "open -s": f"ets-file open {KEYED} -s $n/storage -o $n/restored",
    "seal": f"ets-file seal {KEYED}2 -o $n/out/ small/*",
    "open": f"ets-file open {KEYED}2 -o $n/opened/ $n/out/*",
}

BESIDE_RCLONE = [
    Row("seal, with `--storage`", "seal -s", "rclone seal"),
    Row("seal", "seal", "rclone seal"),
    Row("open, with `--storage`", "open -s", "rclone open"),
    Row("open", "open", "rclone open"),
    Row("seal again, when no file has changed", "again -s", "rclone again"),
]


class Folders(Rates[str]):
    """In commands per second."""

    def __init__(self, count: int, setting: str) -> None:
        super().__init__()
        self.count, self.setting = count, setting


def output_of(*command: str) -> str:
    return subprocess.check_output(command, text=True).strip()


def time_folders(build: Path, count: int, rounds: int) -> Folders:
    kind = output_of("findmnt", "-no", "FSTYPE", "-T", str(build))
    results = Folders(count, f"On {kind}, with {output_of('rclone', 'version').splitlines()[0]}")
    with tempfile.TemporaryDirectory(dir=build) as name:
        desk = Desk(build, Path(name))
        desk.env.update(RCLONE_CONFIG="/dev/null", RCLONE_CONFIG_CRYPT_TYPE="crypt",
                        RCLONE_CONFIG_CRYPT_PASSWORD=output_of("rclone", "obscure", "word"))
        desk.run(f"""mkdir small; openssl rand -hex 32 >key
                 head -c {SMALL * count} /dev/urandom | split -a 4 -b {SMALL} - small/""")
        for number in range(1, rounds + 1):
            progress("folders", number, rounds)
            desk.env.update(n=str(number), RCLONE_CONFIG_CRYPT_REMOTE=f"{name}/{number}/crypt")
            desk.run("mkdir -p $n/{storage,out,opened}")
            for key, line in COMMANDS.items():
                desk.run("sync -f .")
                results.add(key, 1 / desk.run(line))
        desk.run("for copy in copied restored/small opened; do diff -r small $n/$copy; done")
    return results
