"""A scratch folder in which to run ets-file."""
import hashlib
import itertools
import os
import signal
import subprocess
import time

from . import libets, object_model
from .tools import BUILD, environment, need, run
from .vectors import stream

ETS_FILE = BUILD / "ets-file"
MESSAGE = stream("msg", 300_001)
NOT_AUTHENTIC, TROUBLE = 1, 2
KEY = stream("key", 32)
SIGNALS = [signal.SIGINT, signal.SIGTERM, signal.SIGHUP]

# Every system call by which a seal changes anything.
COMMIT_CALLS = ["/^mkdir", "/^open", "write", "fsync", "flock", "/^link", "/^rename", "/^unlink"]


def strace(desk, *options):
    need("strace")
    # The leak checker cannot run under a tracer.
    return ["strace", "-f", "-qq", "-E", "LSAN_OPTIONS=detect_leaks=0", "-o",
            desk.path.parent / "trace", *options]


def trace(desk):
    return (desk.path.parent / "trace").read_text()


def sealed_object(message=MESSAGE, s=18, cipher="EtS-BLAKE2b-X16", salt=bytes(16)):
    return object_model.build(cipher, KEY, salt, s, b"", message)


def key_id(key=KEY):
    return libets.seal("EtS-SHA256", key, b"ets2", b"", b"")[1][:8].hex()


def ledger_line(name, stored, time="2026-12-20T09:30:00Z", key=KEY):
    return f"ets2 {time} {key_id(key)} {len(stored)} {name} {stored[-32:].hex()}\n".encode()


def sealed_file(cipher, secret, salt, message):
    """FILE.ets as docs/reference/formats.md gives it."""
    derived = hashlib.pbkdf2_hmac("sha256", secret.encode(), salt, 10000, 48)
    return b"Salted__" + salt + b"".join(
        libets.seal(cipher.removesuffix("-FILE"), derived[:32], derived[32:], b"", message))


def tree(top):
    """Each file under it, with what a backup keeps."""
    return {str(path.relative_to(top)): (path.read_bytes(), info.st_mode, info.st_mtime_ns)
            for path in top.rglob("*") if path.is_file() and (info := path.stat())}


def half_done(desk, *command):
    """Starts a command that reads f.ets from a pipe, and waits until it has written something."""
    process = subprocess.Popen(
        [ETS_FILE, *command, "-"], cwd=desk.path, env=environment(desk.env), stdin=subprocess.PIPE,
        stdout=subprocess.PIPE, stderr=subprocess.PIPE, start_new_session=True,
        preexec_fn=lambda: [signal.signal(number, signal.SIG_DFL) for number in SIGNALS])
    process.stdin.write(desk["f.ets"][:-100])
    process.stdin.flush()
    deadline = time.monotonic() + 60
    while not any(path.stat().st_size for path in desk.path.parent.glob("**/*ets-file*/new")):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return process


class Desk:
    def __init__(self, root):
        self.path, self.scratch = root / "desk", root / "scratch"
        self.path.mkdir()
        self.scratch.mkdir()
        self.env = {"TMPDIR": self.scratch}

    def __getitem__(self, name):
        return (self.path / name).read_bytes()

    def __setitem__(self, name, content):
        (self.path / name).write_bytes(content)

    def __delitem__(self, name):
        (self.path / name).unlink()

    def files(self):
        """Everything here, hidden files too, with a digest of each regular file."""
        return {str(p.relative_to(self.path)): p.is_file() and hashlib.sha1(p.read_bytes()).digest()
                for p in self.path.rglob("*")}

    def mode(self, name):
        return (self.path / name).stat().st_mode & 0o777

    def run(self, *arguments, under=(), env=None, program=ETS_FILE, **options):
        result = run(*under, program, *arguments, cwd=self.path, env={**self.env, **(env or {})},
                     timeout=60, **options)
        assert not os.listdir(self.scratch)
        return result

    def each_step(self, call, fault, *arguments):
        """Runs a command with a fault at its first such call, its second... until it succeeds."""
        for n in itertools.count(1):
            result = self.run(*arguments, check=False,
                              under=strace(self, "-e", f"inject={call}:{fault}:when={n}"))
            if result.returncode == 0:
                return
            assert n < 100
            yield result

    def fails(self, status, saying, *arguments, **options):
        """Runs a command that must fail, change no file, and print nothing but the reason."""
        before = self.files()
        result = self.run(*arguments, check=False, **options)
        assert (result.returncode, result.stdout or b"") == (status, b""), result.errors
        assert saying in result.errors
        assert self.files() == before
        return result
