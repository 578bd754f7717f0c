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
from typing import NamedTuple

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


class Postgres(NamedTuple):
    home: str
    port: int
    password: str
    database: str = "postgres"

    @property
    def url(self) -> str:
        return f"postgresql://bench:{self.password}@127.0.0.1:{self.port}/{self.database}"

    @property
    def psql(self) -> list[str]:
        return [str(POSTGRES), self.home, "psql", "-XAtq", "-vON_ERROR_STOP=1", self.url]

    def is_ready(self) -> bool:
        return subprocess.run([*self.psql, "-c", "SELECT"], capture_output=True).returncode == 0

    def ask(self, sql: str) -> str:
        return subprocess.check_output([*self.psql, "-c", sql], text=True).strip()

    @contextlib.contextmanager
    def snapshot(self) -> Iterator[None]:
        """As pg_dump holds one."""
        with subprocess.Popen(self.psql, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                              text=True) as psql:
            assert psql.stdin and psql.stdout
            print("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1;", file=psql.stdin, flush=True)
            assert psql.stdout.readline() == "1\n"
            yield


@contextlib.contextmanager
def postgres(megabytes: int) -> Iterator[Postgres]:
    """It has that much memory for its pages."""
    port, password = free_port(), os.urandom(16).hex()
    # On a disk, and within reach of the user that root runs it as.
    with tempfile.TemporaryDirectory(dir="/var/tmp") as home:
        server = Postgres(home, port, password)
        if os.geteuid() == 0:
            os.chown(home, 65534, 65534)
        Path(home, "password").write_text(password)
        subprocess.run([str(POSTGRES), home, "initdb", "--no-sync", "-U", "bench", "-A", "password",
                        "--pwfile=password", "data"], stdout=subprocess.DEVNULL, check=True)
        with running([POSTGRES, home, "postgres", "-D", "data", "-p", port, "-h", "127.0.0.1", "-k",
                      "", f"--shared_buffers={megabytes}MB", "--max_wal_size=8GB"],
                     server.is_ready, signal.SIGQUIT):
            yield server
