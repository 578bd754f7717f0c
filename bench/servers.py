"""Redis and PostgreSQL on loopback, for as long as a block lasts."""
import contextlib
import os
import re
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

POSTGRES = Path(__file__).resolve().parents[1] / "scripts/postgres"


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


@contextlib.contextmanager
def running(command: list[object], is_ready: Callable[[], object], stop: int) -> Iterator[None]:
    with subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL,
                          stderr=subprocess.DEVNULL) as server:
        try:
            while not is_ready():
                assert server.poll() is None, f"{command} stopped"
                time.sleep(0.02)
            yield
        finally:
            server.send_signal(stop)


def redis_info(url: str) -> dict[str, str]:
    text = subprocess.run(["redis-cli", "-u", url, "INFO"], capture_output=True, text=True)
    return dict(re.findall(r"^(\w+):(\S*)", text.stdout, re.M))


@contextlib.contextmanager
def redis(folder: Path) -> Iterator[str]:
    """Its URL. It does not persist."""
    port = free_port()
    url = f"redis://127.0.0.1:{port}"
    with running(["redis-server", "--bind", "127.0.0.1", "--port", port, "--save", "", "--dir",
                  folder], lambda: redis_info(url), signal.SIGKILL):
        yield url


@contextlib.contextmanager
def postgres(megabytes: int) -> Iterator[tuple[str, Callable[[str], str]]]:
    """Its URL, and a way to ask it. It has that much memory for its pages."""
    port, password = free_port(), os.urandom(16).hex()
    url = f"postgresql://bench:{password}@127.0.0.1:{port}/postgres"
    # On a disk, and within reach of the user that root runs it as.
    with tempfile.TemporaryDirectory(dir="/var/tmp") as home:
        def ask(sql: str) -> str:
            return subprocess.run([str(POSTGRES), home, "psql", "-XAtc", sql, url], text=True,
                                  capture_output=True).stdout.strip()

        if os.geteuid() == 0:
            os.chown(home, 65534, 65534)
        Path(home, "password").write_text(password)
        subprocess.run([str(POSTGRES), home, "initdb", "--no-sync", "-U", "bench", "-A", "password",
                        "--pwfile=password", "data"], stdout=subprocess.DEVNULL, check=True)
        with running([POSTGRES, home, "postgres", "-D", "data", "-p", port, "-h", "127.0.0.1", "-k",
                      "", f"--shared_buffers={megabytes}MB", "--max_wal_size=8GB"],
                     lambda: ask("SELECT 1"), signal.SIGQUIT):
            yield url, ask
