"""What a sealed reader and writer share."""
from __future__ import annotations

import io
import os
from typing import TYPE_CHECKING, Any, BinaryIO

if TYPE_CHECKING:
    # As the built-in files are declared, so that a type checker takes ours wherever it takes those.
    class Base(io.BufferedIOBase, BinaryIO):  # type: ignore[misc]
        pass
else:
    Base = io.BufferedIOBase


class SealedFile(Base):
    _mode: str

    def _describe(self, file: Any, mode: str) -> None:
        is_path = isinstance(file, (str, bytes, os.PathLike))
        self._name = os.fspath(file) if is_path else getattr(file, "name", None)
        self._mode = mode

    @property
    def name(self) -> Any:
        if self._name is None:
            raise AttributeError("the file under this one has no name")
        return self._name

    @property
    def mode(self) -> str:
        return self._mode

    def _if_open(self, answer: bool) -> bool:
        if self.closed:
            raise ValueError("I/O operation on closed file")
        return answer

    def readable(self) -> bool:
        return self._if_open(self._mode == "rb")

    def seekable(self) -> bool:
        return self._if_open(self._mode == "rb")

    def writable(self) -> bool:
        return self._if_open(self._mode != "rb")
