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
