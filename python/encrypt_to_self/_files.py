"""Sealed objects as binary files."""
from __future__ import annotations

import builtins
import contextlib
import io
import operator
import os
import shutil
import tempfile
import threading
from collections.abc import Iterator
from typing import IO, TYPE_CHECKING, Any, Literal, overload

from . import _ets
from ._aead import AEAD, EtSBLAKE2bX16

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, WriteableBuffer

    File = str | bytes | os.PathLike[str] | os.PathLike[bytes] | IO[bytes] | io.IOBase


def readable_file(file: Any, stack: contextlib.ExitStack) -> IO[bytes]:
    """The file, open and able to seek. What cannot seek is copied, still sealed, to what can."""
    source: IO[bytes] = file
    if not hasattr(file, "read"):
        source = stack.enter_context(builtins.open(os.fspath(file), "rb", buffering=0))
    can_seek = source.seekable() if hasattr(source, "seekable") else hasattr(source, "seek")
    if can_seek:
        return source
    copy = stack.enter_context(tempfile.TemporaryFile())
    shutil.copyfileobj(source, copy)
    copy.seek(0)
    return copy


class RawReader(io.RawIOBase):
    def __init__(self, file: File, key: ReadableBuffer, tag: ReadableBuffer,
                 ad: ReadableBuffer | None) -> None:
        self._stack, self._reader, self._position = contextlib.ExitStack(), _ets.Reader(), 0
        with contextlib.ExitStack() as stack:
            self._file = readable_file(file, stack)
            self._start = self._file.tell()
            self._file.seek(0, io.SEEK_END)
            size = max(0, self._file.tell() - self._start)
            self._length = self._reader.open(self._fetch, key, tag, ad, size)
            self._stack = stack.pop_all()

    def _fetch(self, position: int, length: int) -> bytes:
        self._file.seek(self._start + position)
        parts = []
        while length > 0 and (part := self._file.read(length)):
            parts.append(part)
            length -= len(part)
        return b"".join(parts)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence not in (io.SEEK_SET, io.SEEK_CUR, io.SEEK_END):
            raise ValueError(f"invalid whence ({whence})")
        position = (0, self._position, self._length)[whence] + operator.index(offset)
        if position < 0:
            raise OSError(22, "negative seek position")
        self._position = position
        return position

    def readinto(self, buffer: WriteableBuffer) -> int:
        count = self._reader.read(self._fetch, min(self._position, self._length), buffer)
        self._position += count
        return count

    def readall(self) -> bytes:
        parts = []
        while part := self.read(max(0, min(self._length - self._position, 4 << 20))):
            parts.append(part)
        return b"".join(parts)

    def close(self) -> None:
        self._reader.close()
        self._stack.close()
        super().close()


class SealedReader(io.BufferedReader):
    """Gives only the original's bytes; a read that reaches any others raises InvalidTag."""


@contextlib.contextmanager
def replacing(path: str) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path`, durably, unless it is left by an exception."""
    if os.path.exists(path) and not os.path.isfile(path):
        with builtins.open(path, "wb") as device:
            yield device
        return
    path = os.path.realpath(path)
    temporary = os.path.join(os.path.dirname(path), f".ets-{os.urandom(8).hex()}")
    try:
        with builtins.open(temporary, "xb") as file:
            with contextlib.suppress(FileNotFoundError):
                shutil.copymode(path, temporary)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, path)
    finally:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(temporary)
    # The file is in place by now, so its tag must not be lost to a folder that cannot be synced.
    with contextlib.suppress(OSError), contextlib.ExitStack() as stack:
        folder = os.open(os.path.dirname(path), os.O_RDONLY)
        stack.callback(os.close, folder)
        os.fsync(folder)


class Abandoned(Exception):
    pass


class SealedWriter(io.BufferedIOBase):
    """Writes in one pass, and cannot seek. Once it is closed, `tag` is the binding tag to keep."""

    def __init__(self, file: Any, key: ReadableBuffer, ad: ReadableBuffer | None,
                 cipher: type[AEAD]) -> None:
        self._stack, self._writer = contextlib.ExitStack(), _ets.Writer()
        self._lock = threading.RLock()
        self._tag: bytes | None = None
        self._position, self._ended = 0, False
        with contextlib.ExitStack() as stack:
            self._file = (file if hasattr(file, "write")
                          else stack.enter_context(replacing(os.fsdecode(file))))
            self._writer.start(self._put, key, ad, cipher._number, os.urandom(_ets.SALT_LENGTH))
            self._stack = stack.pop_all()

    def _put(self, data: bytes) -> None:
        while data:
            count = self._file.write(data)
            if not isinstance(self._file, io.RawIOBase):  # only those may write less
                return
            if not count:
                raise BlockingIOError("the file under a sealed one must block")
            data = data[count:]

    @property
    def tag(self) -> bytes:
        if self._tag is None:
            raise AttributeError(
                "there is a tag only after the file has been closed without an error")
        return self._tag

    def writable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def write(self, data: ReadableBuffer) -> int:
        with self._lock:
            if self._ended:
                raise ValueError("write to closed file")
            count = self._writer.update(self._put, data)
            self._position += count
            return count

    def _end(self, whole: bool) -> None:
        with self._lock:
            if self._ended:
                return
            self._ended = True
            super().close()
            with contextlib.suppress(Abandoned):
                with self._stack, contextlib.closing(self._writer):
                    if not whole:
                        raise Abandoned
                    tag = self._writer.finish(self._put)
                    if hasattr(self._file, "flush"):
                        self._file.flush()
                self._tag = tag

    def close(self) -> None:
        self._end(whole=True)

    def __exit__(self, kind: object, value: object, traceback: object) -> None:
        self._end(whole=kind is None)

    def __del__(self) -> None:
        self._end(whole=False)


@overload
def open(file: File, mode: Literal["rb"] = ..., *, key: ReadableBuffer, tag: ReadableBuffer,
         associated_data: ReadableBuffer | None = ...) -> SealedReader:
    ...


@overload
def open(file: File, mode: Literal["wb"], *, key: ReadableBuffer,
         associated_data: ReadableBuffer | None = ..., cipher: type[AEAD] = ...) -> SealedWriter:
    ...


def open(file: File, mode: str = "rb", *, key: ReadableBuffer, tag: ReadableBuffer | None = None,
         associated_data: ReadableBuffer | None = None,
         cipher: type[AEAD] | None = None) -> SealedReader | SealedWriter:
    """Opens a sealed object, at a path or from a file object's position on.

    A file object is left open. A path is replaced only when the writer closes without an error.
    """
    if mode == "rb":
        if tag is None or cipher is not None:
            raise TypeError("reading takes the tag that you kept, and no cipher")
        return SealedReader(RawReader(file, key, tag, associated_data))
    if mode != "wb":
        raise ValueError(f"the mode must be 'rb' or 'wb', not {mode!r}")
    if tag is not None:
        raise TypeError("writing takes no tag: it is the writer's .tag, once that is closed")
    return SealedWriter(file, key, associated_data, cipher or EtSBLAKE2bX16)
