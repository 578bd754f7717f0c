from typing import TYPE_CHECKING

if TYPE_CHECKING:
    Base = Exception
else:
    try:
        from cryptography.exceptions import InvalidTag as Base
    except ImportError:
        Base = Exception


class InvalidTag(Base):
    """The data is not authentic. Where `cryptography` is installed, this is its InvalidTag too."""
    __module__ = "encrypt_to_self"


class TagNotKept(InvalidTag):
    """The tag is right for the data, but the tag store lacks it: the key may have leaked."""
    __module__ = "encrypt_to_self"


class TagStoreError(OSError):
    """The tag store failed, so nothing was encrypted or decrypted. The next call tries again."""
    __module__ = "encrypt_to_self"
