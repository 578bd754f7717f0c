"""Tag stores of each kind, with a look at what is in them, and configs that name them."""
import contextlib
import functools
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
import time

from . import postgres, sizes
from .servers import free_port, wait_until
from .tools import BUILD, CONFIG, need, run

PASSWORD, ENCODED_PASSWORD = "s3cret p@ss/#:%", "s3cret%20p@ss/%23:%25"


@functools.cache
def need_back_end(library="libsqlite3"):
    """A plain build has only those whose headers it found."""
    sizes.require(f"{library}.".encode() in (BUILD / "ets.so").read_bytes(),
                  f"this build has no tag store with {library}")


def write_config(path, location, legacy_names="yes", **settings):
    need_back_end()
    lines = [f"legacy-names = {legacy_names}", *([f"tag-store = {location}"] if location else []),
             *(f"tag-store-{key} = {value}" for key, value in settings.items())]
    path.write_text("\n".join([f'.include = "{CONFIG}"', "[ets_sect]", *lines, ""]))
    return path


def write_profiles(path, legacy_names="yes", **profiles):
    """Each profile is a location, or a dict of `store`, `cipher`, `sync` and so on."""
    need_back_end()
    lines = [f"legacy-names = {legacy_names}", f"profiles = {', '.join(profiles)}"]
    for name, settings in profiles.items():
        for key, value in (settings if isinstance(settings, dict) else {"store": settings}).items():
            key = {"store": "tag-store", "cipher": "cipher"}.get(key, f"tag-store-{key}")
            lines.append(f"{name}.{key} = {value}")
    path.write_text("\n".join([f'.include = "{CONFIG}"', "[ets_sect]", *lines, ""]))
    return path


def ets_store(*arguments, **options):
    return run(BUILD / "ets-store", *arguments, **options)


def init(store):
    ets_store("init", store.location, env=store.env)
    return store


class FileStore:
    kind, env = "sqlite", {}

    def __init__(self, path):
        self.path, self.location = path, str(path)

    def connect(self):
        return sqlite3.connect(self.path, isolation_level=None)

    def query(self, sql, *values):
        with contextlib.closing(self.connect()) as db:
            return db.execute(sql, values).fetchall()

    def tags(self):
        """Each with the time at which it expires, in milliseconds, or None."""
        return dict(self.query("SELECT * FROM tags")) if self.path.exists() else {}

    def refused(self):
        return self.query("SELECT count, last FROM refused")[0]


class Redis:
    """A server of its own, which syncs each write. The tests' own way in is its socket."""
    kind = "redis"

    def __init__(self, folder, *options, identity=None, password=False):
        need("redis-server", "redis-cli")
        self.folder, self.port, self.socket = folder, free_port(), folder / "s"
        self.env, self.login, self.primary = {}, [], None
        ports = ["--port", self.port]
        if identity:
            ports = ["--port", 0, "--tls-port", self.port, "--tls-auth-clients", "no",
                     "--tls-cert-file", identity.certificate, "--tls-key-file", identity.key]
            self.env = {"SSL_CERT_FILE": str(identity.certificate)}
        if password:
            options, self.login = ("--requirepass", PASSWORD, *options), ["-a", PASSWORD]
        self.location = (f"redis{'s' * bool(identity)}://{f':{ENCODED_PASSWORD}@' * password}"
                         f"127.0.0.1:{self.port}")
        self.command = [*map(str, [
            "redis-server", "--bind", "127.0.0.1", *ports, "--unixsocket", self.socket, "--dir",
            folder, "--save", "", "--appendonly", "yes", "--appendfsync", "always", "--logfile",
            "log", *options])]

    def start(self):
        # A preloaded sanitizer is not for the server.
        self.process = subprocess.Popen(["env", "-u", "LD_PRELOAD", *self.command],
                                        stdin=subprocess.DEVNULL)
        wait_until(lambda: self.ask("PING", check=False) == "PONG", self.process)
        return self

    def kill(self):
        self.process.kill()
        self.process.wait()

    @contextlib.contextmanager
    def stalled(self):
        self.process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.process.send_signal(signal.SIGCONT)

    def become_cut_off_replica(self):
        """It keeps its data. Its primary is a socket of ours that accepts nothing."""
        self.primary = socket.socket()
        self.primary.bind(("127.0.0.1", 0))
        assert self.ask("REPLICAOF", *self.primary.getsockname()) == "OK"

    __enter__ = start

    def __exit__(self, *_):
        self.kill()
        if self.primary:
            self.primary.close()

    def ask(self, *words, **options):
        return run("redis-cli", "-s", self.socket, *self.login, *words, env={"LD_PRELOAD": ""},
                   **options).text.strip()

    def tags(self):
        keys = self.ask("KEYS", "ets:v1:tag:*").split()
        times = self.ask(input="".join(f"PEXPIRETIME {key}\n" for key in keys).encode()).split()
        return {bytes.fromhex(key[11:]): None if at == "-1" else int(at)
                for key, at in zip(keys, times, strict=True)}

    def refused(self):
        count, last = [*self.ask("HMGET", "ets:v1:refused", "count", "last").split(), 0, None][:2]
        return (int(count), int(last)) if last else (0, None)


@contextlib.contextmanager
def of_kind(kind, folder, identity=None):
    if kind == "sqlite":
        yield FileStore(folder / "tags.db")
        return
    if kind == "postgres":
        yield init(postgres.Database(postgres.shared_server()))
        return
    if kind == "postgres-tls":
        with postgres.Server(identity=identity) as server:
            database = postgres.Database(server, "postgres")
            root = shutil.copy(identity.certificate, folder / "root.pem")
            database.location += f"?sslmode=verify-full&sslrootcert={root}"
            yield init(database)
        return
    with Redis(folder, identity=identity if kind == "rediss" else None,
               password=kind == "rediss") as redis:
        if kind == "unix":
            redis.location = f"unix://{redis.socket}"
        yield redis


def now():
    return int(time.time() * 1000)


def prelude(package=BUILD / "python"):
    return f"""
import os, sys
sys.path.insert(0, {str(package)!r})
from encrypt_to_self import *
KEY = bytes(32)
def nonce(i): return i.to_bytes(12, "big")
"""


def python(script, *arguments, package=BUILD / "python"):
    """The command for a script that has the package, KEY and nonce(i)."""
    return [sys.executable, "-c", f"{prelude(package)}if 1:\n{script}", *map(str, arguments)]
