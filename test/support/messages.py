"""Numbered messages through the Python package, which is the short way to a tag store."""
import contextlib
import time

import pytest
from encrypt_to_self import EtSSHA256, TagNotKept, TagStoreError

KEY = bytes(32)
THIEF = EtSSHA256(KEY, tag_length=32)


def nonce(number):
    return number.to_bytes(12, "big")


def long_tag(number):
    return THIEF.encrypt(nonce(number), b"", None)


class App:
    def __init__(self, location, **settings):
        self.cipher = EtSSHA256(KEY, tag_store=location,
                                **{f"tag_store_{key}": value for key, value in settings.items()})

    def keep(self, *numbers):
        self.cipher.encrypt_batch((nonce(number), b"", None) for number in numbers)
        return self

    def accepts(self, number):
        with contextlib.suppress(TagNotKept):
            return self.cipher.decrypt(nonce(number), long_tag(number)[:16], None) == b""
        return False


@contextlib.contextmanager
def fails(saying, waiting=False):
    """With `waiting`, only once its five seconds are over. The margin is for a busy machine."""
    start = time.monotonic()
    with pytest.raises(TagStoreError, match=saying) as caught:
        yield
    assert "s3cret" not in str(caught.value)
    assert not waiting or 4.9 < time.monotonic() - start < 9.5


def lacks(store, numbers):
    return len({*map(long_tag, numbers)} - {*store.tags()})
