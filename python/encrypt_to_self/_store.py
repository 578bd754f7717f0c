"""The tag store's settings, from Python's types."""
from __future__ import annotations

import functools
import os
from datetime import timedelta

from . import _ets

# The latest few stay open, for programs that make a cipher for each message.
_open = functools.lru_cache(maxsize=8)(_ets.open_store)


def _lifetime(value: str | timedelta | None) -> bytes | None:
    if isinstance(value, timedelta):
        return b"%ds" % -(-value // timedelta(seconds=1))
    if value is not None and not isinstance(value, str):
        raise TypeError('tag_store_lifetime must be a timedelta, or a str such as "30d"')
    return None if value is None else value.encode()


def _switch(name: str, value: bool | str | None) -> bytes | None:
    if value is not None and not isinstance(value, (bool, str)):
        raise TypeError(f"{name} must be a bool")
    return None if value is None else str(value).encode()


def open_store(location: str | os.PathLike[str] | None, lifetime: str | timedelta | None,
               learn: bool | str | None, sync: bool | str | None) -> object:
    return _open(None if location is None else os.fsencode(location), _lifetime(lifetime),
                 _switch("tag_store_learn", learn), _switch("tag_store_sync", sync))
