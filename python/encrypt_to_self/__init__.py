"""Encrypt-to-Self: authenticated encryption whose tag binds the data even after the key leaks."""
from ._aead import EtSBLAKE2b, EtSBLAKE2bX16, EtSSHA256, EtSSHA512
from ._errors import InvalidTag, TagNotKept, TagStoreError
from ._ets import VERSION
from ._open import open
from ._reader import SealedReader
from ._writer import SealedTextWriter, SealedWriter

__version__: str = VERSION
__all__ = ["EtSBLAKE2b", "EtSBLAKE2bX16", "EtSSHA256", "EtSSHA512", "InvalidTag", "SealedReader",
           "SealedTextWriter", "SealedWriter", "TagNotKept", "TagStoreError", "open"]
