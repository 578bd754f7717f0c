"""Writing a sealed object as a file."""
from __future__ import annotations

import io
import os
import sys
import threading
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from . import _ets
from ._aead import AEAD
from ._base import SealedFile
from ._storage import Destination, write_all

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer


class SealedWriter(SealedFile):
    """Writes in one pass, and cannot seek. Once it is closed, `tag` is the binding tag to keep.

    It is open; then finished, with a tag; then ended, by a commit or an abort. Inside `with`, only
    the block's exit ends it, since a wrapper closes it also after an exception.
    """

    _ended = True  # until __init__ has succeeded
    _committing = False

    def __init__(self, file: Any, mode: str, key: ReadableBuffer, ad: ReadableBuffer | None,
                 cipher: type[AEAD], keep_tag: Callable[[bytes], object] | None) -> None:
        self._describe(file, mode)
        self._writer, self._lock, self._process = _ets.Writer(), threading.RLock(), os.getpid()
        self._keep_tag, self._position, self._blocks = keep_tag, 0, 0
        self._tag: bytes | None = None
        is_path = not hasattr(file, "write")
        self._path = Destination(os.fsdecode(file), mode == "xb") if is_path else None
        self._file = self._path.file if self._path else file
        self._ended = False
        try:
            self._writer.start(self._hold_header, key, ad, cipher._number,
                               os.urandom(_ets.SALT_LENGTH))
        except BaseException:
            self.abort()
            raise

    def _hold_header(self, header: bytes) -> None:
        self._header = header

    def _put(self, data: bytes) -> None:
        header, self._header = self._header, b""
        write_all(self._file, header)
        write_all(self._file, data)
        # What waited in a buffer would be written by a forked process too.
        if hasattr(self._file, "flush"):
            self._file.flush()

    def _check_process(self) -> None:
        if os.getpid() != self._process:
            raise RuntimeError("a sealed file is written only by the process that opened it: after "
                               "a fork, two would encrypt under one nonce")

    @property
    def tag(self) -> bytes:
        if self._tag is None:
            raise AttributeError(
                "there is a tag only after the file has been closed without an error")
        return self._tag

    def tell(self) -> int:
        self._if_open(True)
        return self._position

    def write(self, data: ReadableBuffer) -> int:
        self._check_process()
        with self._lock:
            if self.closed:
                raise ValueError("write to closed file")
            count = self._writer.update(self._put, data)
            self._position += count
            return count

    def _finish(self) -> None:
        if self._tag is None:
            tag = self._writer.finish(self._put)
            if self._path:
                self._path.finish()
            self._tag = tag

    def _commit(self) -> None:
        self._finish()
        if self._keep_tag:
            self._keep_tag(self.tag)
        self._committing = True
        if self._path:
            self._path.commit()
        self._end()

    def _end(self) -> None:
        """Whatever has interrupted a commit, a file that is in place keeps its tag."""
        with self._lock:
            if self._ended:
                return
            if not self._committing or (self._path and not self._path.is_committed()):
                self._tag = None
            self._ended = True
            super().close()
            self._writer.close()
            if self._path:
                self._path.discard()

    def _take(self, step: Callable[[], None]) -> None:
        """If it fails, nothing is committed."""
        if self._ended:
            return
        self._check_process()
        with self._lock:
            try:
                if not self._ended:
                    super().close()
                    step()
            except BaseException:
                self.abort()
                raise

    def close(self) -> None:
        if self._blocks == 0:
            self._take(self._commit)
        elif sys.exc_info()[1] is self._handled_at_entry:
            self._take(self._finish)
        else:
            self._take(lambda: None)  # the block may be failing; its exit will tell

    def abort(self) -> None:
        """Closes it with no tag, and leaves a path as it was. After a commit it does nothing."""
        if self._ended:
            return
        if os.getpid() == self._process:
            self._end()
            return
        # The temporary file is the parent's.
        self._ended = True
        super().close()
        if self._path:
            self._path.file.close()

    def __enter__(self) -> SealedWriter:
        self._if_open(True)
        self._blocks, self._handled_at_entry = self._blocks + 1, sys.exc_info()[1]
        return self

    def __exit__(self, kind: object, value: object, traceback: object) -> None:
        self._blocks = max(0, self._blocks - 1)
        if kind is None:
            self.close()
        else:
            self.abort()

    def __del__(self) -> None:
        forgotten = not self._ended and os.getpid() == self._process
        self.abort()
        if forgotten:
            warnings.warn(f"unclosed sealed file {self._name!r}: its data is dropped",
                          ResourceWarning, source=self)


class SealedTextWriter(io.TextIOWrapper):
    """A SealedWriter for text. A plain TextIOWrapper would commit whenever it was dropped."""

    def __init__(self, sealed: SealedWriter, encoding: str, errors: str | None,
                 newline: str | None) -> None:
        self._sealed = sealed
        try:
            super().__init__(sealed, encoding, errors, newline)
        except BaseException:
            sealed.abort()
            raise

    @property
    def tag(self) -> bytes:
        return self._sealed.tag

    @property
    def mode(self) -> str:
        return self._sealed.mode.replace("b", "t")

    def abort(self) -> None:
        self._sealed.abort()

    def close(self) -> None:
        try:
            if not self.closed:
                self.flush()
        except BaseException:
            self.abort()
            raise
        self._sealed.close()

    def __enter__(self) -> SealedTextWriter:
        self._sealed.__enter__()
        return self

    def __exit__(self, kind: object, value: object, traceback: object) -> None:
        if kind is None:
            self.close()
        self._sealed.__exit__(kind, value, traceback)

    def __del__(self) -> None:
        self._sealed.__del__()
