"""The ciphers, with the interface of `cryptography`'s AESGCM."""
from __future__ import annotations

import os
from typing import TYPE_CHECKING, ClassVar, TypeVar

from . import _ets
from ._store import open_store

if TYPE_CHECKING:
    from datetime import timedelta

    from _typeshed import ReadableBuffer

A = TypeVar("A", bound="AEAD")


class AEAD(_ets.Cipher):
    __slots__ = ()
    _number: ClassVar[int]  # the ets_cipher

    def __new__(cls: type[A], key: ReadableBuffer, *, tag_length: int = 16,
                tag_store: str | os.PathLike[str] | None = None,
                tag_store_lifetime: str | timedelta | None = None,
                tag_store_learn: bool | str | None = None,
                tag_store_sync: bool | str | None = None,
                tag_store_forget: str | timedelta | None = None,
                tag_store_timeout: str | timedelta | None = None,
                tag_store_replicas: int | str | None = None) -> A:
        settings = (tag_store, tag_store_lifetime, tag_store_learn, tag_store_sync,
                    tag_store_forget, tag_store_timeout, tag_store_replicas)
        store = None if settings == (None,) * len(settings) else open_store(*settings)
        return super().__new__(cls, cls._number, key, tag_length, store)

    @classmethod
    def generate_key(cls, bit_length: int) -> bytes:
        if not isinstance(bit_length, int):
            raise TypeError("bit_length must be an integer")
        if bit_length % 8 != 0 or not 0 <= bit_length <= 512:
            raise ValueError("bit_length must be that of a key, such as 256")
        key = os.urandom(bit_length // 8)
        cls(key)  # which refuses any other length that the cipher does not take
        return key

    @classmethod
    def kernel(cls) -> str:
        """The name of the code that runs this cipher on this CPU."""
        return _ets.kernel_name(cls._number)


class EtSSHA256(AEAD):
    """EtS-SHA256: the fastest for short messages, on a CPU with SHA instructions."""
    __slots__ = ()
    _number = 1


class EtSSHA512(AEAD):
    """EtS-SHA512."""
    __slots__ = ()
    _number = 2


class EtSBLAKE2b(AEAD):
    """EtS-BLAKE2b."""
    __slots__ = ()
    _number = 3


class EtSBLAKE2bX16(AEAD):
    """EtS-BLAKE2b-X16: the fastest for long messages."""
    __slots__ = ()
    _number = 4
