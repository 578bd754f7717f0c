"""The tag store's settings, from Python's types."""
from __future__ import annotations

import functools
import os
from datetime import timedelta

from . import _ets

# The latest few stay open, for programs that make a cipher for each message.
_open = functools.lru_cache(maxsize=8)(_ets.open_store)


def _time(name: str, value: str | timedelta | None, unit: bytes = b"s") -> bytes | None:
    """A timedelta is rounded up to a whole unit."""
    if isinstance(value, timedelta):
        if value < timedelta():
            raise ValueError(f"{name} must not be negative")
        return b"%d%s" % (-(-value // timedelta(milliseconds=1 if unit == b"ms" else 1000)), unit)
    if value is not None and not isinstance(value, str):
        raise TypeError(f'{name} must be a timedelta, or a str such as "30s"')
    return None if value is None else value.encode()


def _count(name: str, value: int | str | None) -> bytes | None:
    if value is not None and (isinstance(value, bool) or not isinstance(value, (int, str))):
        raise TypeError(f"{name} must be an int")
    return None if value is None else str(value).encode()


def _switch(name: str, value: bool | str | None) -> bytes | None:
    if value is not None and not isinstance(value, (bool, str)):
        raise TypeError(f"{name} must be a bool")
    return None if value is None else str(value).encode()


def open_store(location: str | os.PathLike[str] | None, lifetime: str | timedelta | None,
               learn: bool | str | None, sync: bool | str | None, forget: str | timedelta | None,
               timeout: str | timedelta | None, replicas: int | str | None) -> object:
    return _open(None if location is None else os.fsencode(location),
                 _time("tag_store_lifetime", lifetime), _switch("tag_store_learn", learn),
                 _switch("tag_store_sync", sync), _time("tag_store_forget", forget),
                 _time("tag_store_timeout", timeout, b"ms"), _count("tag_store_replicas", replicas))
