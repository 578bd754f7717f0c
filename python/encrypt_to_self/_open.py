"""Sealed objects as files."""
from __future__ import annotations

import io
import os
from collections.abc import Callable
from typing import IO, TYPE_CHECKING, Literal, overload

from ._aead import AEAD, EtSBLAKE2bX16
from ._reader import SealedReader
from ._writer import SealedTextWriter, SealedWriter

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

    File = str | bytes | os.PathLike[str] | os.PathLike[bytes] | IO[bytes] | io.IOBase
    KeepTag = Callable[[bytes], object] | None


@overload
def open(file: File, mode: Literal["rb"] = ..., *, key: ReadableBuffer, tag: ReadableBuffer,
         associated_data: ReadableBuffer | None = ...) -> SealedReader:
    ...


@overload
def open(file: File, mode: Literal["rt"], *, key: ReadableBuffer, tag: ReadableBuffer,
         associated_data: ReadableBuffer | None = ..., encoding: str | None = ...,
         errors: str | None = ..., newline: str | None = ...) -> io.TextIOWrapper:
    ...


@overload
def open(file: File, mode: Literal["wb", "xb"], *, key: ReadableBuffer,
         associated_data: ReadableBuffer | None = ..., cipher: type[AEAD] = ...,
         keep_tag: KeepTag = ...) -> SealedWriter:
    ...


@overload
def open(file: File, mode: Literal["wt", "xt"], *, key: ReadableBuffer,
         associated_data: ReadableBuffer | None = ..., cipher: type[AEAD] = ...,
         keep_tag: KeepTag = ..., encoding: str | None = ..., errors: str | None = ...,
         newline: str | None = ...) -> SealedTextWriter:
    ...


def open(file: File, mode: str = "rb", *, key: ReadableBuffer, tag: ReadableBuffer | None = None,
         associated_data: ReadableBuffer | None = None, cipher: type[AEAD] | None = None,
         keep_tag: KeepTag = None, encoding: str | None = None, errors: str | None = None,
         newline: str | None = None
         ) -> SealedReader | SealedWriter | io.TextIOWrapper | SealedTextWriter:
    """Opens a sealed object, at a path or from a file object's position on.

    A file object is left open. A path is replaced only when the writer closes without an error,
    and after `keep_tag` has been given the tag and has returned.
    """
    if mode not in ("rb", "wb", "xb", "rt", "wt", "xt"):
        raise ValueError(f"the mode must be r, w or x, and then b or t; not {mode!r}")
    if "b" in mode and (encoding, errors, newline) != (None, None, None):
        raise ValueError("a binary mode takes no encoding, errors or newline")
    if "r" in mode:
        if tag is None or cipher is not None or keep_tag is not None:
            raise TypeError("reading takes the tag that you kept, and no cipher or keep_tag")
        reader = SealedReader(file, key, tag, associated_data)
        if "b" in mode:
            return reader
        text = io.TextIOWrapper(reader, encoding or "utf-8", errors, newline)
        setattr(text, "mode", mode)
        return text
    if tag is not None:
        raise TypeError("writing takes no tag: it is the writer's .tag, once that is closed")
    if keep_tag is not None and not callable(keep_tag):
        raise TypeError("keep_tag must be a function of the tag")
    writer = SealedWriter(file, f"{mode[0]}b", key, associated_data, cipher or EtSBLAKE2bX16,
                          keep_tag)
    return writer if "b" in mode else SealedTextWriter(writer, encoding or "utf-8", errors, newline)
