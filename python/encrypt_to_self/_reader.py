"""Reading a sealed object as a file."""
from __future__ import annotations

import contextlib
import io
import operator
from typing import TYPE_CHECKING, Any

from . import _ets
from ._base import SealedFile
from ._storage import Source

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer, WriteableBuffer


class RawReader(io.RawIOBase):
    def __init__(self, file: Any, key: ReadableBuffer, tag: ReadableBuffer,
                 ad: ReadableBuffer | None) -> None:
        self._stack, self._reader, self._position = contextlib.ExitStack(), _ets.Reader(), 0
        with contextlib.ExitStack() as stack:
            self._source = Source(file, stack)
            self.length = self._reader.open(self._source.read, key, tag, ad, self._source.size)
            self._stack = stack.pop_all()

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence not in (io.SEEK_SET, io.SEEK_CUR, io.SEEK_END):
            raise ValueError(f"invalid whence ({whence})")
        position = (0, self._position, self.length)[whence] + operator.index(offset)
        if position < 0:
            raise OSError(22, "negative seek position")
        self._position = position
        return position

    def readinto(self, buffer: WriteableBuffer) -> int:
        count = self._reader.read(self._source.read, min(self._position, self.length), buffer)
        self._position += count
        return count

    def close(self) -> None:
        self._reader.close()
        self._stack.close()
        super().close()


class SealedReader(SealedFile):
    """Gives only the original's bytes; a read that reaches any others raises InvalidTag."""

    # It holds a BufferedReader and is none, since numpy reads those straight from a descriptor.
    def __init__(self, file: Any, key: ReadableBuffer, tag: ReadableBuffer,
                 ad: ReadableBuffer | None) -> None:
        self._describe(file, "rb")
        self.raw = raw = RawReader(file, key, tag, ad)
        self._length, self._buffered = raw.length, io.BufferedReader(raw)

    def read(self, size: int | None = -1) -> bytes:
        # With a size, the result is made in one piece.
        left = max(0, self._length - self.tell())
        return self._buffered.read(left if size is None or size == -1 else min(size, left))

    def read1(self, size: int = -1) -> bytes:
        return self._buffered.read1(size)

    def readinto(self, buffer: WriteableBuffer) -> int:
        return self._buffered.readinto(buffer)

    def readinto1(self, buffer: WriteableBuffer) -> int:
        return self._buffered.readinto1(buffer)

    def readline(self, size: int | None = -1) -> bytes:
        return self._buffered.readline(size)

    def __next__(self) -> bytes:
        return next(self._buffered)

    def peek(self, size: int = 0) -> bytes:
        return self._buffered.peek(size)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._buffered.seek(offset, whence)

    def tell(self) -> int:
        self._if_open(True)
        return self._buffered.tell()

    def close(self) -> None:
        if hasattr(self, "_buffered"):
            self._buffered.close()
        super().close()
