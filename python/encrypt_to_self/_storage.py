"""What lies under a sealed file: somewhere to read from, or a path to replace."""
from __future__ import annotations

import contextlib
import errno
import io
import os
import re
import shutil
import tempfile
from typing import IO, Any

PLAIN_FILES = io.FileIO, io.BufferedReader, io.BufferedRandom


def has_descriptor(file: Any) -> bool:
    # Asking a SpooledTemporaryFile would give it one.
    with contextlib.suppress(AttributeError, OSError):
        return not isinstance(file, tempfile.SpooledTemporaryFile) and file.fileno() >= 0
    return False


def copy_to_disk(file: IO[bytes], copy: IO[bytes]) -> None:
    shutil.copyfileobj(file, copy)
    copy.seek(0)
    # http.client's and urllib3's answers end in silence if the connection drops.
    for name in ("length", "length_remaining"):
        missing = getattr(file, name, None)
        if isinstance(missing, int) and missing > 0 and hasattr(file, "getheader"):
            raise ConnectionError(f"the download ended {missing} bytes early")


class Source:
    """Reads at any position. What cannot seek is first copied, still sealed, to what can."""

    def __init__(self, file: Any, stack: contextlib.ExitStack) -> None:
        if not hasattr(file, "read"):
            file = stack.enter_context(io.FileIO(os.fspath(file)))
        if not (file.seekable() if hasattr(file, "seekable") else hasattr(file, "seek")):
            download, file = file, stack.enter_context(tempfile.TemporaryFile())
            copy_to_disk(download, file)
        self._file, self._process, self._start = file, os.getpid(), file.tell()
        self.size = self._size_now()
        # Processes share a descriptor's offset, so do without it where that is sure to be right.
        self._plain = type(file) in PLAIN_FILES and type(getattr(file, "raw", file)) is io.FileIO
        if self._plain:
            file.flush()

    def _size_now(self) -> int:
        self._file.seek(0, io.SEEK_END)
        return max(0, int(self._file.tell() - self._start))

    def read(self, position: int, length: int) -> bytes:
        """Short only if the data has been cut."""
        if not self._plain:
            if os.getpid() != self._process and has_descriptor(self._file):
                raise RuntimeError("this kind of file cannot be shared with a forked process; "
                                   "open it there, or give its path")
            self._file.seek(self._start + position)
        parts, end = [], position + length
        while position < end and (part := (
                os.pread(self._file.fileno(), end - position, self._start + position)
                if self._plain else self._file.read(end - position))):
            parts.append(part)
            position += len(part)
        if position < end and not self._plain and self._size_now() >= end:
            raise ConnectionError(f"the storage sent {end - position} bytes too few")
        return b"".join(parts)


def write_all(file: Any, data: bytes) -> None:
    while data:
        count = file.write(data)
        # Many file-like objects take everything and say nothing. A raw file means that it is full.
        if count is None and not isinstance(getattr(file, "file", file), io.RawIOBase):
            return
        if not count:
            raise BlockingIOError("the file under a sealed one must block")
        data = data[count:] if type(count) is int else b""


def is_written_in_place(path: str) -> bool:
    """A device, a pipe or a descriptor has no neighbour that could replace it."""
    if os.path.exists(path) and not os.path.isfile(path):
        return True
    for _ in range(40):
        folder = os.path.realpath(os.path.dirname(path))
        if re.fullmatch(r"/dev/fd|/proc/.*/fd", folder):
            return True
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return False


class Destination:
    """A path, written under a temporary name. It has no buffer for a forked process to flush."""

    def __init__(self, path: str, exclusive: bool) -> None:
        if exclusive and os.path.lexists(path):
            raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), path)
        self._exclusive, self._temporary = exclusive, ""
        if is_written_in_place(path):
            self.file = io.FileIO(path, "wb")
            return
        self._path = os.path.realpath(path)
        self._temporary = os.path.join(os.path.dirname(self._path), f".ets-{os.urandom(8).hex()}")
        self.file = io.FileIO(self._temporary, "xb")
        try:
            with contextlib.suppress(FileNotFoundError):
                shutil.copymode(self._path, self._temporary)
        except BaseException:
            self.discard()
            raise

    def finish(self) -> None:
        if self._temporary:
            os.fsync(self.file.fileno())
        self.file.close()

    def commit(self) -> None:
        if not self._temporary:
            return
        if self._exclusive:
            self._take_name()
        else:
            os.replace(self._temporary, self._path)
        # The file is in place by now, so a folder that cannot be synced is no failure.
        with contextlib.suppress(OSError), contextlib.ExitStack() as stack:
            folder = os.open(os.path.dirname(self._path), os.O_RDONLY)
            stack.callback(os.close, folder)
            os.fsync(folder)

    def _take_name(self) -> None:
        try:
            os.link(self._temporary, self._path)
        except OSError:
            if os.path.lexists(self._path):
                raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST), self._path) from None
            os.rename(self._temporary, self._path)  # a file system without links

    def is_committed(self) -> bool:
        """For a commit that was interrupted: by what is on the disk."""
        if not self._temporary or not os.path.lexists(self._temporary):
            return True
        return os.path.exists(self._path) and os.path.samefile(self._temporary, self._path)

    def discard(self) -> None:
        """Removes whatever is left under the temporary name."""
        with contextlib.suppress(OSError):
            self.file.close()
        with contextlib.suppress(FileNotFoundError):
            os.unlink(self._temporary)
