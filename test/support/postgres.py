"""PostgreSQL servers and poolers on loopback. Each has a folder that its user can reach."""
import atexit
import contextlib
import functools
import itertools
import os
import shutil
import signal
import subprocess
import tempfile
import time
from pathlib import Path

from .servers import free_port, running, wait_until
from .tools import ROOT, need, run

PASSWORD, ENCODED_PASSWORD = "s3cret p@ss/#:%", "s3cret%20p%40ss%2F%23%3A%25"
numbers = itertools.count()


# A sanitizer that is preloaded for the provider would report on PostgreSQL too.
LAUNCHER = "env", "-u", "LD_PRELOAD", ROOT / "scripts/postgres"


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def give_away(path):
    if os.geteuid() == 0:
        os.chown(path, 65534, 65534)
    return path


@functools.cache
def home():
    """With a cluster to copy. Its socket lets anyone in, and TCP asks for a password."""
    need(next(ROOT.glob("build/servers/usr/lib/postgresql/*/bin/initdb"), "initdb"))
    folder = give_away(Path(tempfile.mkdtemp()))
    folder.chmod(0o755)
    atexit.register(shutil.rmtree, folder)
    (folder / "password").write_text(PASSWORD)
    run(*LAUNCHER, folder, "initdb", "--no-sync", "--wal-segsize=1", "-U", "admin",
        "--pwfile=password", "--auth-local=trust", "--auth-host=scram-sha-256", "template")
    return folder


def program(*words):
    return [str(word) for word in (*LAUNCHER, home(), *words)]


class Server:
    def __init__(self, *settings, identity=None, standby_of=None):
        self.port, self.folder = free_port(), home() / f"server{next(numbers)}"
        if standby_of:
            run(*program("pg_basebackup", "-h", standby_of.folder, "-p", standby_of.port, "-U",
                         "admin", "-D", self.folder, "-R", "--no-sync", "-c", "fast"))
        else:
            run(*program("cp", "-a", "template", self.folder))
        if identity:
            for source, name in (identity.key, "server.key"), (identity.certificate, "server.crt"):
                give_away(Path(shutil.copy(source, self.folder / name))).chmod(0o600)
        self.options = [f"--{setting}" for setting in (
            "listen_addresses=127.0.0.1", f"port={self.port}", "shared_buffers=16MB", "jit=off",
            f"unix_socket_directories={self.folder}", f"ssl={bool(identity)}",
            "dynamic_shared_memory_type=mmap", *settings)]

    def start(self, *variables):
        """Each of those is NAME=VALUE."""
        command = program("env", *variables, "postgres", "-D", self.folder, *self.options)
        with (self.folder / "log").open("wb") as log:
            self.process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log,
                                            stderr=log)
        wait_until(lambda: "ready to accept" in self.log(), self.process)
        return self

    def log(self):
        return (self.folder / "log").read_text()

    def signal_all(self, number):
        """Each of its children has a session of its own. It forks no more once it is stopped."""
        self.process.send_signal(signal.SIGSTOP)
        pid = self.process.pid
        for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
            os.kill(int(child), number)
        self.process.send_signal(number)

    def kill(self):
        if self.process.poll() is None:
            self.signal_all(signal.SIGKILL)
        self.process.wait()

    def stop(self):
        """This way frees its shared memory."""
        if self.process.poll() is None:
            self.signal_all(signal.SIGCONT)
            self.process.send_signal(signal.SIGQUIT)
        self.process.wait()

    @contextlib.contextmanager
    def stalled(self):
        self.signal_all(signal.SIGSTOP)
        try:
            yield
        finally:
            self.signal_all(signal.SIGCONT)

    __enter__ = start

    def __exit__(self, *_):
        self.stop()
        print(self.log()[-2000:])
        shutil.rmtree(self.folder)

    def ask(self, sql, database="postgres"):
        return run(*program("psql", "-h", self.folder, "-p", self.port, "-U", "admin", "-XAtq",
                            "-vON_ERROR_STOP=1", database), input=sql.encode()).text.strip()


@functools.cache
def shared_server():
    """For the tests that need only a database."""
    server = Server().start()
    atexit.register(server.stop)
    return server


class Database:
    kind, env = "postgresql", {}

    def __init__(self, server, name=None):
        self.server, self.name = server, name or f"tags{next(numbers)}"
        if not name:
            server.ask(f"CREATE DATABASE {self.name}")
        self.location = self.url(server.port)

    def url(self, *ports, user="admin"):
        hosts = ",".join(f"127.0.0.1:{port}" for port in ports)
        return f"postgresql://{user}:{ENCODED_PASSWORD}@{hosts}/{self.name}"

    def ask(self, sql):
        return self.server.ask(sql, self.name)

    @contextlib.contextmanager
    def transaction(self, sql):
        """It has run `sql`, and stays open until the block ends."""
        with subprocess.Popen(program("psql", "-XAtq", "-vON_ERROR_STOP=1", self.location),
                              stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as psql:
            print(f"BEGIN ISOLATION LEVEL REPEATABLE READ; {sql}; SELECT 'begun';",
                  file=psql.stdin, flush=True)
            assert "begun\n" in psql.stdout
            yield

    def tags(self):
        rows = self.ask("SELECT encode(tag, 'hex'), ceil(extract(epoch FROM expires) * 1000) "
                        "FROM ets.tags")
        return {bytes.fromhex(tag): int(at) if at else None
                for tag, at in (row.split("|") for row in rows.split())}

    def refused(self):
        count, last = self.ask("SELECT refused, floor(extract(epoch FROM last_refused) * 1000) "
                               "FROM ets.store").split("|")
        return int(count), int(last) if last else None


@contextlib.contextmanager
def pgbouncer(server, pool_size=2):
    """Its port. It pools by transaction."""
    port, folder = free_port(), Path(tempfile.mkdtemp(dir=home()))
    give_away(folder)
    (folder / "users").write_text(f'"admin" "{PASSWORD}"\n')
    (folder / "ini").write_text(
        f"[databases]\n* = host=127.0.0.1 port={server.port}\n[pgbouncer]\nlisten_port = {port}\n"
        f"listen_addr = 127.0.0.1\nunix_socket_dir =\npool_mode = transaction\n"
        f"default_pool_size = {pool_size}\nserver_round_robin = 1\nauth_type = scram-sha-256\n"
        f"auth_file = {folder}/users\n")
    with running(program("pgbouncer", folder / "ini"), folder / "log",
                 lambda log: "process up" in log):
        yield port


@contextlib.contextmanager
def reached(database, pooled):
    """Its location, directly or through PgBouncer."""
    with pgbouncer(database.server, 10) if pooled else contextlib.nullcontext() as port:
        yield database.url(port or database.server.port)


@contextlib.contextmanager
def pgpool(servers, standby, *settings):
    """Its port. It sends every read that it can to the one of `servers` that is `standby`."""
    need("pgpool")
    port, folder = free_port(), give_away(Path(tempfile.mkdtemp(dir=home())))
    lines = [
        "backend_clustering_mode = 'streaming_replication'", "listen_addresses = '127.0.0.1'",
        f"port = {port}", "pcp_listen_addresses = ''", "num_init_children = 8", "max_pool = 1",
        f"pid_file_name = '{folder}/pid'", "sr_check_user = 'admin'", "sr_check_period = 0",
        "pool_passwd = ''", "load_balance_mode = on", "failover_on_backend_error = off",
        "write_function_list = 'nextval,setval'", "memqcache_total_size = 2MB",
        "memqcache_max_num_cache = 100", f"memqcache_oiddir = '{folder}/oids'", *settings,
        *(f"{key} = '{folder}'" for key in (
            "socket_dir", "unix_socket_directories", "pcp_socket_dir", "logdir"))]
    for i, server in enumerate(servers):
        lines += [f"backend_hostname{i} = '{server.folder}'", f"backend_port{i} = {server.port}",
                  f"backend_weight{i} = {int(server is standby)}"]
    (folder / "conf").write_text("\n".join([*lines, ""]))
    (folder / "pcp").touch()
    with running(program("pgpool", "-n", "-f", folder / "conf", "-F", folder / "pcp"),
                 folder / "log", lambda log: "successfully started" in log) as process:
        try:
            yield port
        finally:
            process.send_signal(signal.SIGINT), process.wait(60)  # this way frees its shared memory
