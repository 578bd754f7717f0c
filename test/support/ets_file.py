"""A scratch folder in which to run ets-file."""
import hashlib
import os

from . import libets
from .tools import BUILD, run
from .vectors import stream

ETS_FILE = BUILD / "ets-file"
MESSAGE = stream("msg", 300_001)
NOT_AUTHENTIC, TROUBLE = 1, 2


def sealed_file(cipher, secret, salt, message):
    """FILE.ets as docs/formats.md gives it."""
    derived = hashlib.pbkdf2_hmac("sha256", secret.encode(), salt, 10000, 48)
    return b"Salted__" + salt + b"".join(
        libets.seal(cipher.removesuffix("-FILE"), derived[:32], derived[32:], b"", message))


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

    def run(self, *arguments, under=(), env=None, **options):
        result = run(*under, ETS_FILE, *arguments, cwd=self.path, env={**self.env, **(env or {})},
                     timeout=120, **options)
        assert not os.listdir(self.scratch)
        return result

    def fails(self, status, saying, *arguments, **options):
        """Runs a command that must fail, change no file, and print nothing but the reason."""
        before = self.files()
        result = self.run(*arguments, check=False, **options)
        assert (result.returncode, result.stdout or b"") == (status, b""), result.errors
        assert saying in result.errors
        assert self.files() == before
        return result
